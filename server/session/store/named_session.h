// A session that has a name: its series, who holds it, and what of it is not yet on disk.
#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "server/session/store/receipt.h"
#include "server/session/store/store.h"

namespace leadlag::session {

// Someone who waits for the session to be saved. Until then, nobody else may see it.
struct Waiter {
  enum class Wants : uint8_t {
    // All that is unsaved, in as many slices as it takes.
    kBacklog,
    // One request's changes, all or none. The disk had all that came before.
    kRequest,
    kDeletion,
  };

  Wants wants;
  // Is told first, with the session locked.
  std::function<void(bool saved)> finish = [](bool /*saved*/) {};
  std::shared_ptr<Receipt> receipt = std::make_shared<Receipt>();
};

// How far the saver has got with a session. Only its thread uses this.
struct SaveProgress {
  // What its series are stored under.
  std::string series_id;
  // During a rewrite: what the new copy of them is being stored under.
  std::optional<std::string> draft_id;
  // The table's count of rewrites, when the last was begun.
  uint64_t rewrites = 0;
  // Set part-way through a pass over the keys.
  std::optional<std::string> next_key;
};

// The stream that has a session open.
struct Holder {
  uint64_t stream = 0;
  // Ends it, from any thread.
  std::function<void(const absl::Status&)> evict;
};

class NamedSession {
 public:
  using Lock = std::unique_lock<std::timed_mutex>;

  NamedSession(SessionRecord first, std::shared_ptr<SeriesTable> series, Budget& owners);

  // Waits until there is no waiter.
  Lock LockWhenFree();
  // Ends the wait, and unlocks.
  void EndWait(Lock lock, const absl::Status& status);

  // The rest of the methods need no lock, so that a stream can end while the session is busy.
  void MarkUsed();
  // The time of the oldest change that is not on disk, by the steady clock.
  std::optional<int64_t> UnsavedSince() const;
  bool IsUnsaved() const { return UnsavedSince().has_value(); }

  std::optional<uint64_t> HoldingStream() const;
  // Evicts any holder, for `reason`, and returns the turn of the next, which may be nobody.
  uint64_t ChangeHolder(std::optional<Holder> next, const absl::Status& reason);
  // Why the turn is over, if it is.
  absl::Status CheckTurn(uint64_t turn) const;
  void Release(uint64_t turn);

  // Guards this group, but for the record's name and owner, which never change.
  std::timed_mutex mutex;
  SessionRecord record;
  Reservation config_bytes;
  const std::shared_ptr<SeriesTable> table;
  std::optional<Waiter> waiter;
  bool deleted = false;

  Budget& budget;
  // Since 1970.
  std::atomic<int64_t> last_used_ns = 0;
  // These are by the steady clock. The last two are 0 or the times of the oldest change since the
  // saver began its pass, and of the oldest before.
  std::atomic<int64_t> idle_from_ns = 0;
  std::atomic<int64_t> changed_since_ns = 0;
  std::atomic<int64_t> saving_since_ns = 0;

  SaveProgress progress;
  // From a write that failed; also the saver's alone.
  std::vector<SeriesChange> unwritten;

 private:
  std::condition_variable_any wait_ended_;

  mutable std::mutex holder_mutex_;
  std::optional<Holder> holder_;
  uint64_t turn_ = 0;
  absl::Status last_eviction_;
};

}  // namespace leadlag::session
