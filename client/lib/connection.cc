#include "client/lib/connection.h"

#include <grpcpp/channel.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/impl/codegen/proto_utils.h>

#include <algorithm>
#include <utility>

#include "base/errors.h"

namespace leadlag::client {

GrpcConnection::GrpcConnection(const Endpoint& endpoint, const std::string& session_name)
    : timeout_seconds_(endpoint.options.answer_timeout_seconds) {
  static const auto* const kMethod = new std::string(kFilterMethod);
  endpoint.Prepare(context_, session_name);
  stream_ = grpc::TemplatedGenericStub<grpc::ByteBuffer, v1::FilterResponse>(endpoint.channel)
                .PrepareCall(&context_, *kMethod, &queue_);
  stream_->StartCall(Begin(Event::kWritten));
  stream_->Read(&incoming_, Begin(Event::kRead));
}

GrpcConnection::~GrpcConnection() {
  context_.TryCancel();
  while (pending_ > 0) HandleEvent(gpr_inf_future(GPR_CLOCK_MONOTONIC));
  queue_.Shutdown();
  void* tag = nullptr;
  for (bool ok = false; queue_.Next(&tag, &ok);) {
  }
}

void* GrpcConnection::Begin(Event event) {
  ++pending_;
  // NOLINTNEXTLINE(performance-no-int-to-ptr): a tag is never dereferenced.
  return reinterpret_cast<void*>(static_cast<uintptr_t>(event));
}

gpr_timespec GrpcConnection::AnswerDeadline() const {
  if (!timeout_seconds_) return gpr_inf_future(GPR_CLOCK_MONOTONIC);
  const auto micros = static_cast<int64_t>(std::min(*timeout_seconds_, 1e9) * 1e6);
  return gpr_time_add(gpr_now(GPR_CLOCK_MONOTONIC), gpr_time_from_micros(micros, GPR_TIMESPAN));
}

bool GrpcConnection::HandleEvent(gpr_timespec deadline) {
  void* tag = nullptr;
  bool ok = false;
  if (queue_.AsyncNext(&tag, &ok, deadline) != grpc::CompletionQueue::GOT_EVENT) return false;
  --pending_;
  switch (static_cast<Event>(reinterpret_cast<uintptr_t>(tag))) {
    case Event::kWritten:
      can_write_ = ok;
      WriteNext();
      break;
    case Event::kRead:
      if (ok) {
        inbox_.push_back(std::move(incoming_));
        stream_->Read(&incoming_, Begin(Event::kRead));
      } else {
        reads_ended_ = true;
        stream_->Finish(&status_, Begin(Event::kFinished));
      }
      break;
    case Event::kFinished:
      finished_ = true;
      break;
  }
  return true;
}

void GrpcConnection::WriteNext() {
  if (!can_write_ || reads_ended_ || (outbox_.empty() && !closing_)) return;
  can_write_ = false;
  if (outbox_.empty()) {
    closing_ = false;
    stream_->WritesDone(Begin(Event::kWritten));
    return;
  }
  stream_->Write(outbox_.front(), Begin(Event::kWritten));
  outbox_.pop_front();
}

void GrpcConnection::Write(const RequestBytes& request) {
  // The slice shares the bytes, which gRPC only reads.
  const grpc::Slice slice(
      const_cast<char*>(request->data()), request->size(),
      [](void* held) { delete static_cast<RequestBytes*>(held); }, new RequestBytes(request));
  outbox_.emplace_back(&slice, 1);
  WriteNext();
  while (!outbox_.empty() && HandleEvent(gpr_inf_past(GPR_CLOCK_MONOTONIC))) {
  }
}

absl::StatusOr<v1::FilterResponse> GrpcConnection::Read() {
  for (const gpr_timespec deadline = AnswerDeadline(); inbox_.empty() && !finished_;) {
    if (!HandleEvent(deadline))
      return Error(absl::StatusCode::kUnavailable, "no answer came within {} s",
                   timeout_seconds_.value_or(0));
  }
  if (inbox_.empty()) {
    return status_.ok() ? absl::UnavailableError("the stream ended with no answer")
                        : FromGrpc(status_);
  }
  v1::FilterResponse response = std::move(inbox_.front());
  inbox_.pop_front();
  return response;
}

void GrpcConnection::Close() {
  closing_ = true;
  WriteNext();
  for (const gpr_timespec deadline = AnswerDeadline(); !finished_ && HandleEvent(deadline);) {
  }
}

}  // namespace leadlag::client
