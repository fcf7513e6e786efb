// One stream's hold on a named session.
#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "absl/functional/function_ref.h"
#include "server/session/session.h"
#include "server/session/store/named_session.h"

namespace leadlag::session {

class Saver;

class Lease {
 public:
  // Is given the session's stored configuration, and may change it if it succeeds.
  using Work = absl::FunctionRef<absl::Status(std::string& config)>;
  using Pending = absl::StatusOr<std::shared_ptr<Receipt>>;

  // `saver` is null if sessions live in memory only.
  Lease(std::shared_ptr<NamedSession> named, uint64_t turn, Lineage lineage, bool resumed,
        Saver* saver);
  ~Lease();
  Lease(const Lease&) = delete;
  Lease& operator=(const Lease&) = delete;

  bool resumed() const { return resumed_; }
  const std::string& resume_token() const { return resume_token_; }
  // Whether Run would probably have to wait.
  bool IsBusy() const;

  // Does `work` with the session locked. Fails with ABORTED if the session has been lost.
  absl::Status Run(Work work);

  // These two need a saver. Neither the lease nor `session` may be used or destroyed until the
  // receipt is set.
  Pending SaveBacklog();
  // Like Run, but what `work` did is taken back unless it reaches the disk. The backlog has been
  // saved, and there has been no Run since.
  Pending RunDurably(Session& session, Work work);

 private:
  absl::StatusOr<NamedSession::Lock> Lock();
  absl::Status RunLocked(Work work);

  std::shared_ptr<NamedSession> named_;
  uint64_t turn_;
  Lineage lineage_;
  std::string resume_token_;
  bool resumed_;
  Saver* saver_;
};

}  // namespace leadlag::session
