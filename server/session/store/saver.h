// The thread that writes to the store.
//
// Each round is one transaction, with a slice of every session that someone waits for, a small
// slice of others that have changed, and a larger one of a single long session, in turn. So
// concurrent durable answers share a commit, and nobody waits for more than about two rounds.
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "server/session/store/slice.h"

namespace leadlag::session {

// Thread-safe.
class Saver {
 public:
  using Sessions = std::vector<std::shared_ptr<NamedSession>>;

  // `on_write` is told of each failure, and of each success while no session lags for one.
  Saver(std::unique_ptr<Store> store, std::vector<std::string> unused_ids,
        std::function<void(const absl::Status&)> on_write);
  // Nobody is waiting.
  ~Saver();

  // Begins a pass over each of these, unless one is under way.
  void Add(const Sessions& changed);
  // Makes `waiter` the session's, unlocks it, and saves it ahead of those that nobody waits for.
  std::shared_ptr<Receipt> Hurry(std::shared_ptr<NamedSession> named, NamedSession::Lock lock,
                                 Waiter waiter);
  // Has the store note how long the server has been up, even if there is nothing else to write.
  void RecordUptime();

 private:
  using Line = std::deque<std::shared_ptr<NamedSession>>;

  struct Turn {
    std::shared_ptr<NamedSession> named;
    size_t limit;
    // It has been taken from `fresh_` or `long_`, and is still in `in_line_`.
    bool was_in_line;
  };

  void Work();
  // These two need `mutex_`.
  std::vector<Turn> ChooseTurns();
  void Requeue(const Turn& turn, bool has_more);
  // Returns, for each turn, whether its session has more to save at once.
  std::vector<bool> SaveRound(const std::vector<Turn>& turns);
  void Report(const std::vector<Slice>& slices, const absl::Status& status);

  // These are the thread's own.
  std::unique_ptr<Store> store_;
  std::vector<std::string> unused_ids_;
  std::function<void(const absl::Status&)> on_write_;
  absl::flat_hash_set<const NamedSession*> lagging_;
  size_t long_limit_;

  std::mutex mutex_;
  std::condition_variable wake_;
  Line urgent_;
  Line fresh_;
  Line long_;
  absl::flat_hash_set<const NamedSession*> in_line_;
  bool uptime_is_due_ = false;
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace leadlag::session
