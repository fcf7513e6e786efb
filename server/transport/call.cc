#include "server/transport/call.h"

#include <utility>

#include "base/limits.h"
#include "proto/complaints.h"
#include "server/service/log.h"
#include "server/service/wire/weight.h"
#include "server/transport/buffers.h"

namespace leadlag::rpc {
namespace {

// A larger request can take milliseconds just to parse.
constexpr size_t kLargestInlineRequest = 512 << 10;
// It could be a thousand times as long.
constexpr size_t kLargestInlineCompressed = 512;
// A shorter one cannot have many entries.
constexpr size_t kLargestUnweighed = 64 << 10;
constexpr size_t kManyEntries = kLargestUnweighed / 2;
// Anyone may ask for health, and a service's name is short.
constexpr size_t kLargestHealthRequest = 4 << 10;

grpc::Status ToGrpc(const absl::Status& status) {
  if (status.ok()) return {};
  // The text travels percent-encoded, and up to three more times in the details. All of that must
  // fit in 8 KiB of metadata.
  constexpr size_t kLongestMessage = 1400;
  constexpr size_t kLongestInRefusal = 640;
  v1::Refusal refusal = ToRefusal(status);
  std::string message = refusal.message();
  size_t end = std::min(message.size(), kLongestMessage);
  while (end < message.size() && (message[end] & 0xC0) == 0x80) --end;
  message.resize(end);
  if (end > kLongestInRefusal) {
    refusal.clear_message();
    refusal.clear_phrases();
  }
  return {static_cast<grpc::StatusCode>(status.code()), message, StatusDetailsOf(message, refusal)};
}

absl::Status ClientLeft() { return absl::CancelledError("the client cancelled, or is gone"); }

}  // namespace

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
  poller_.front().service.RequestCall(&context_, &stream_, poller_.queue(), poller_.queue(),
                                      &on_accepted_);
}

void Call::OnAccepted(bool ok) {
  if (!ok) {
    --pending_;  // `on_done_` comes only for a call that began.
    return;
  }
  poller_.Accept();
  route_ = &poller_.front().routes.Find(context_.method());
  request_time_ = std::chrono::steady_clock::now();
  absl::StatusOr<Caller> caller = Admit();
  if (!caller.ok()) {
    Record(caller.status().code());
    Finish(caller.status());
    return;
  }
  handler_ = route_->make_handler(*std::move(caller));
  Read();
}

absl::StatusOr<Caller> Call::Admit() {
  if (route_->make_handler == nullptr) {
    return Error(absl::StatusCode::kUnimplemented,
                 "this server has no method {}; it may be older than the client",
                 Quoted(context_.method()));
  }
  const Front& front = poller_.front();
  Backend& backend = front.backend;
  std::string owner;
  Allowance* allowance = nullptr;
  session::Quota* quota = &backend.health_calls;
  if (!route_->is_health) {
    LEADLAG_ASSIGN_OR_RETURN(owner, front.gate.Identify(context_));
    if (backend.draining) return absl::UnavailableError("the server is stopping; use another");
    allowance = &backend.allowances.Of(owner);
    quota = route_->is_stream ? &allowance->streams : &allowance->unary_calls;
  }
  std::string peer = context_.peer();
  client_ = owner.empty() ? peer : owner;
  connection_ = front.connections.Find(peer);
  watched_ = connection_.get();
  LEADLAG_RETURN_IF_ERROR(quota->Take(1));
  quota_ = quota;
  if (connection_ != nullptr && route_->is_stream &&
      ++connection_->streams > front.streams_per_connection) {
    return Because(kAtLimit, Exhausted("this connection is at its limit of {} open streams "
                                       "(--client-percent of --max-streams)",
                                       front.streams_per_connection));
  }
  const auto interrupt = [poller = &poller_, weak = weak_from_this()](const absl::Status& status) {
    poller->Post([weak, status] {
      const std::shared_ptr<Call> call = weak.lock();
      if (call == nullptr) return;
      const std::lock_guard lock(call->mutex_);
      call->Interrupt(status);
    });
  };
  return Caller{
      backend,  allowance, std::move(owner), std::move(peer), [this] { return cancelled_.load(); },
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
      Finish(route_->is_stream ? absl::OkStatus() : Invalid("the call has no request"));
    }
    return;
  }
  phase_ = Phase::kHandling;
  request_time_ = std::chrono::steady_clock::now();
  // With the five bytes that frame it.
  if (connection_ != nullptr)
    connection_->bytes_taken += static_cast<int64_t>(request_.Length()) + 5;
  const bool is_small =
      route_->is_health || request_.Length() <= (IsCompressed(request_) ? kLargestInlineCompressed
                                                                        : kLargestInlineRequest);
  Outcome outcome =
      is_small ? Unpack()
               : Deferred{&poller_.front().backend.quick_workers, [this] { return Unpack(); }};
  Apply(outcome);
}

Outcome Call::Unpack() {
  absl::StatusOr<Bytes> bytes =
      TakeBytes(request_, route_->is_health ? kLargestHealthRequest : kMaxMessageBytes);
  LEADLAG_RETURN_IF_ERROR(bytes.status());
  const size_t entries = bytes->size() <= kLargestUnweighed
                             ? 0
                             : CountEntries(*bytes, *route_->request_type, kMaxBlocks);
  if (entries > kMaxBlocks) {
    return handler_->Refuse(
        Exhausted("the request has more than {} blocks, other list entries and unknown fields; "
                  "send fewer at once",
                  kMaxBlocks));
  }
  if (entries <= kManyEntries) return handler_->Handle(*std::move(bytes));
  return Deferred{
      &poller_.front().backend.bulk_workers,
      [this, bytes = *std::move(bytes)]() mutable { return handler_->Handle(std::move(bytes)); }};
}

// NOLINTBEGIN(misc-no-recursion): a refusal is never deferred.
void Call::Apply(Outcome& outcome) {
  if (const auto* const response = std::get_if<Response>(&outcome)) {
    Send(*response);
  } else if (auto* const deferred = std::get_if<Deferred>(&outcome)) {
    Defer(std::move(*deferred));
  } else if (auto* const awaited = std::get_if<Awaited>(&outcome)) {
    AwaitSave(std::move(*awaited));
  } else {
    Record(std::get<absl::Status>(outcome).code());
    Finish(std::get<absl::Status>(outcome));
  }
}

void Call::Defer(Deferred deferred) {
  auto run = [this, pool = deferred.pool, job = std::move(deferred.job)] {
    Outcome outcome = cancelled_ ? ClientLeft() : job();
    // Sent to the back of the same queue, every request in it would come to be held parsed.
    for (Deferred* next = nullptr;
         (next = std::get_if<Deferred>(&outcome)) != nullptr && next->pool == pool;) {
      outcome = std::exchange(next->job, nullptr)();
    }
    poller_.Post(
        [this, outcome = std::move(outcome)]() mutable { RunPending([&] { Apply(outcome); }); });
  };
  const absl::Status queued = deferred.pool->Submit(client_, std::move(run), deferred.waiting);
  if (queued.ok()) {
    ++pending_;
    return;
  }
  Outcome refusal = handler_->Refuse(queued);
  Apply(refusal);
}

void Call::AwaitSave(Awaited awaited) {
  ++pending_;
  awaited.receipt->Then([this, then = std::move(awaited.then)](const absl::Status& saved) {
    poller_.Post([this, then, saved] {
      RunPending([&] {
        Outcome outcome = then(saved);
        Apply(outcome);
      });
    });
  });
}
// NOLINTEND(misc-no-recursion)

void Call::Send(const Response& response) {
  unsent_bytes_ = static_cast<int64_t>(response.bytes.size());
  writing_since_ = Record(response.code);
  ++pending_;
  if (route_->is_stream) {
    phase_ = Phase::kWriting;
    stream_.Write(ToBuffer(response.bytes), &on_written_);
  } else {
    Close(absl::OkStatus());
    stream_.WriteAndFinish(ToBuffer(response.bytes), {}, grpc::Status::OK, &on_finished_);
  }
}

void Call::OnWritten(bool ok) {
  writing_since_ = std::chrono::steady_clock::time_point::max();
  if (!ok || cancelled_) {
    Finish(ClientLeft());
  } else if (!interruption_.ok()) {
    FinishWithFarewell(interruption_);
  } else if (route_->is_watch) {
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
  if (handler_ != nullptr && route_->is_stream && request_time_ < time) Interrupt(status);
}

void Call::InterruptIfWatching(const absl::Status& status) {
  const std::lock_guard lock(mutex_);
  if (handler_ != nullptr && route_->is_watch) Interrupt(status);
}

Call::Activity Call::activity() const {
  return {watched_, phase_ == Phase::kReading, writing_since_, unsent_bytes_};
}

void Call::Evict() {
  const std::lock_guard lock(mutex_);
  if (watched_.exchange(nullptr) == nullptr) return;
  poller_.front().backend.counters.Count(Event::kEvictedStreams);
  Log(LogLevel::kWarning, fmt::format("ending a call of {}, which does not read its responses: "
                                      "those that wait have reached half of --max-grpc-bytes",
                                      context_.peer()));
  context_.TryCancel();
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
  if (quota_ == nullptr) return;
  quota_->Add(-1);
  if (connection_ != nullptr && route_->is_stream) --connection_->streams;
}

std::chrono::steady_clock::time_point Call::Record(absl::StatusCode code) const {
  const auto now = std::chrono::steady_clock::now();
  route_->record(code, std::chrono::duration<double>(now - request_time_).count());
  return now;
}

}  // namespace leadlag::rpc
