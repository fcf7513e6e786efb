#include "server/transport/call.h"

#include <utility>

#include "server/transport/buffers.h"

namespace leadlag::rpc {
namespace {

// A larger request can take milliseconds just to parse.
constexpr size_t kLargestInlineRequest = 512 << 10;

grpc::Status ToGrpc(const absl::Status& status) {
  // The text travels percent-encoded, in at most 8 KiB of metadata.
  constexpr size_t kLongestMessage = 2048;
  return {static_cast<grpc::StatusCode>(status.code()),
          MessageOf(status).substr(0, kLongestMessage)};
}

absl::Status ClientLeft() { return absl::CancelledError("the client cancelled, or is gone"); }

}  // namespace

Call::Call(Poller& poller, const Route& route) : poller_(poller), route_(route) {}

void Call::RunPending(absl::FunctionRef<void()> step) {
  const std::shared_ptr<Call> until_unlocked = shared_from_this();
  const std::lock_guard lock(mutex_);
  step();
  if (--pending_ == 0) poller_.Forget(this);
}

Completion Call::Counted(void (Call::*step)(bool)) {
  return [this, step](bool ok) { RunPending([&] { (this->*step)(ok); }); };
}

void Call::Await() {
  context_.AsyncNotifyWhenDone(&on_done_);
  // Counted now, since another thread may take `on_done_` before `on_accepted_` has run.
  pending_ = 2;
  route_.service->RequestAsyncBidiStreaming(route_.index, &context_, &stream_, poller_.queue(),
                                            poller_.queue(), &on_accepted_);
}

void Call::OnAccepted(bool ok) {
  if (!ok) {
    --pending_;  // `on_done_` comes only for a call that began.
    return;
  }
  poller_.Accept(route_);
  request_time_ = std::chrono::steady_clock::now();
  absl::StatusOr<Caller> caller = Admit();
  if (!caller.ok()) {
    Record(caller.status().code());
    Finish(caller.status());
    return;
  }
  handler_ = route_.make_handler(*std::move(caller));
  Read();
}

absl::StatusOr<Caller> Call::Admit() {
  Backend& backend = poller_.backend();
  std::string owner;
  session::Quota* quota = &backend.health_calls;
  if (!route_.is_health) {
    LEADLAG_ASSIGN_OR_RETURN(owner, poller_.gate().Identify(context_));
    if (backend.draining) return absl::UnavailableError("the server is stopping; use another");
    quota = route_.is_stream ? &backend.streams : &backend.unary_calls;
  }
  LEADLAG_RETURN_IF_ERROR(quota->Take(1));
  quota_ = quota;
  const auto interrupt = [poller = &poller_, weak = weak_from_this()](const absl::Status& status) {
    poller->Post([weak, status] {
      const std::shared_ptr<Call> call = weak.lock();
      if (call == nullptr) return;
      const std::lock_guard lock(call->mutex_);
      call->Interrupt(status);
    });
  };
  return Caller{backend, std::move(owner), context_.peer(), [this] { return cancelled_.load(); },
                interrupt};
}

void Call::Read() {
  phase_ = Phase::kReading;
  ++pending_;
  stream_.Read(&request_, &on_read_);
}

void Call::OnRead(bool ok) {
  if (phase_ == Phase::kFinished) return;
  if (!ok) {
    if (cancelled_) {
      Finish(ClientLeft());
    } else {
      Finish(route_.is_stream ? absl::OkStatus() : Invalid("the call has no request"));
    }
    return;
  }
  phase_ = Phase::kHandling;
  request_time_ = std::chrono::steady_clock::now();
  if (request_.Length() > kLargestInlineRequest) {
    Defer({&poller_.backend().workers, [this] { return handler_->Handle(TakeBytes(request_)); }});
    return;
  }
  Outcome outcome = handler_->Handle(TakeBytes(request_));
  Apply(outcome);
}

// NOLINTBEGIN(misc-no-recursion): a refusal is never deferred.
void Call::Apply(Outcome& outcome) {
  if (const auto* const response = std::get_if<Response>(&outcome)) {
    Send(*response);
  } else if (auto* const deferred = std::get_if<Deferred>(&outcome)) {
    Defer(std::move(*deferred));
  } else {
    Record(std::get<absl::Status>(outcome).code());
    Finish(std::get<absl::Status>(outcome));
  }
}

void Call::Defer(Deferred deferred) {
  const absl::Status queued = deferred.pool->Submit([this, job = std::move(deferred.job)] {
    poller_.Post([this, outcome = cancelled_ ? ClientLeft() : job()]() mutable {
      RunPending([&] { Apply(outcome); });
    });
  });
  if (queued.ok()) {
    ++pending_;
    return;
  }
  Outcome refusal = handler_->Refuse(queued);
  Apply(refusal);
}
// NOLINTEND(misc-no-recursion)

void Call::Send(const Response& response) {
  Record(response.code);
  ++pending_;
  if (route_.is_stream) {
    phase_ = Phase::kWriting;
    stream_.Write(ToBuffer(response.bytes), &on_written_);
  } else {
    Close(absl::OkStatus());
    stream_.WriteAndFinish(ToBuffer(response.bytes), {}, grpc::Status::OK, &on_finished_);
  }
}

void Call::OnWritten(bool ok) {
  if (!ok || cancelled_) {
    Finish(ClientLeft());
  } else if (!interruption_.ok()) {
    FinishWithFarewell(interruption_);
  } else if (route_.is_watch) {
    phase_ = Phase::kWatching;
  } else {
    Read();
  }
}

void Call::OnDone(bool /*ok*/) {
  cancelled_ = context_.IsCancelled();
  if (phase_ == Phase::kWatching) Finish(ClientLeft());
}

void Call::Interrupt(const absl::Status& status) {
  if (phase_ == Phase::kReading || phase_ == Phase::kWatching) FinishWithFarewell(status);
  interruption_.Update(status);
}

void Call::InterruptIfQuietSince(std::chrono::steady_clock::time_point time,
                                 const absl::Status& status) {
  const std::lock_guard lock(mutex_);
  if (route_.is_stream && handler_ != nullptr && request_time_ < time) Interrupt(status);
}

void Call::Finish(const absl::Status& status) {
  Close(status);
  ++pending_;
  stream_.Finish(ToGrpc(status), &on_finished_);
}

void Call::FinishWithFarewell(const absl::Status& status) {
  const std::optional<Response> farewell = handler_->Farewell();
  if (!farewell) {
    Finish(status);
    return;
  }
  Close(status);
  ++pending_;
  // A failure could overtake the message.
  stream_.WriteAndFinish(ToBuffer(farewell->bytes), {}, grpc::Status::OK, &on_finished_);
}

// Before the client hears of the end, so that it may reopen its session at once.
void Call::Close(const absl::Status& status) {
  phase_ = Phase::kFinished;
  if (handler_ != nullptr) handler_->OnEnd(status);
  handler_.reset();
  if (quota_ != nullptr) quota_->Add(-1);
}

void Call::Record(absl::StatusCode code) const {
  route_.record(
      code,
      std::chrono::duration<double>(std::chrono::steady_clock::now() - request_time_).count());
}

}  // namespace leadlag::rpc
