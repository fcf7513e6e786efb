// The session behind one Filter stream, named or not.
#pragma once

#include <memory>

#include "leadlag/v1/filter.pb.h"
#include "server/service/handler.h"

namespace leadlag::rpc {

// The configuration of the named session that an open with none of its own refers to.
absl::StatusOr<v1::FilterConfig> StoredConfig(const Caller& caller, const v1::Naming& naming);

class StreamSession {
 public:
  // With a name, this may wait for the session's lock. `caller` must outlive the result.
  static absl::StatusOr<std::unique_ptr<StreamSession>> Open(const Caller& caller,
                                                             const v1::Open& open,
                                                             session::SharedFilter filter,
                                                             v1::Opened& opened);

  // Each may wait if MayWait says so, and changes nothing if the WorkMeter stops it.
  absl::Status Filter(v1::Batch& batch, v1::BatchOutput& output);
  absl::Status Filter(v1::Rows& rows, v1::RowsOutput& output);
  absl::Status Retune(const v1::FilterSpec& spec, session::SharedFilter filter,
                      v1::FilterInfo& info);
  absl::Status Reset(const v1::Reset& reset, v1::ResetDone& done);

  // With durable answers, what the open or a request that has just succeeded must wait for.
  std::shared_ptr<session::Receipt> TakeReceipt() { return std::move(receipt_); }

  bool MayWait() const { return lease_ != nullptr && lease_->IsBusy(); }
  // For rows, whose keys are added before they are filtered, and taken back if they are refused.
  session::KeyTable& keys() { return keys_; }
  // For what does not touch its series.
  session::Session& session() { return *session_; }
  const session::StateShape& shape() const { return session_->shape(); }

 private:
  StreamSession(const Caller& caller, const v1::Open& open);

  absl::Status Attach(const v1::Open& open, v1::Opened& opened);
  absl::Status Run(session::Lease::Work work);

  const Caller& caller_;
  const bool return_state_;
  const bool durable_answers_;
  std::unique_ptr<session::Session> session_;
  session::KeyTable keys_;
  std::unique_ptr<session::Lease> lease_;
  std::shared_ptr<session::Receipt> receipt_;
};

}  // namespace leadlag::rpc
