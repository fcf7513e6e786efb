// One stream's hold on a named session.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <string>

#include "absl/functional/function_ref.h"
#include "server/session/clock.h"
#include "server/session/session.h"
#include "server/session/store/store.h"

namespace leadlag::session {

struct NamedSession {
  explicit NamedSession(Budget& budget) : config_bytes(budget.bytes) {}

  // Guards all of this but the record's name and owner, which never change.
  std::mutex mutex;
  SessionRecord record;
  Reservation config_bytes;
  std::shared_ptr<SeriesTable> table;
  // The record or a series differs from what is on disk.
  bool unsaved = false;
  // Rises whenever the holder loses the session.
  uint64_t turn = 0;
  // Set while there is a holder.
  std::function<void(const absl::Status&)> evict;
  absl::Status last_eviction;

  // Ends the holder's turn, if there is one.
  void Evict(const absl::Status& reason);
  void MarkUsed();
};

class Lease {
 public:
  // Is given the session's stored configuration, and may change it if it succeeds.
  using Work = absl::FunctionRef<absl::Status(std::string& config)>;

  // The caller holds the session's mutex.
  Lease(std::shared_ptr<NamedSession> named, bool resumed);
  ~Lease();
  Lease(const Lease&) = delete;
  Lease& operator=(const Lease&) = delete;

  bool resumed() const { return resumed_; }
  // Whether Run would probably have to wait.
  bool IsBusy() const;

  // Does `work` with the session locked. Fails with ABORTED if the session has been lost.
  absl::Status Run(Work work);

 private:
  friend class Registry;

  std::shared_ptr<NamedSession> named_;
  uint64_t turn_;
  bool resumed_;
};

}  // namespace leadlag::session
