// One Filter call, which reads while it writes, with no thread of its own.
#pragma once

#include <grpcpp/client_context.h>
#include <grpcpp/completion_queue.h>
#include <grpcpp/support/async_stream.h>
#include <grpcpp/support/byte_buffer.h>

#include <cstdint>
#include <deque>
#include <memory>
#include <optional>

#include "client/driver/transport.h"

namespace leadlag::client {

class GrpcConnection : public Connection {
 public:
  GrpcConnection(const Endpoint& endpoint, const std::string& session_name);
  // Cancels the call if it is still going.
  ~GrpcConnection() override;

  void Write(const RequestBytes& request) override;
  absl::StatusOr<v1::FilterResponse> Read() override;
  void Close() override;
  void Cancel() override { context_.TryCancel(); }

 private:
  enum class Event : uint8_t { kWritten = 1, kRead, kFinished };

  void* Begin(Event event);
  // Returns whether there was an event by the deadline.
  bool HandleEvent(gpr_timespec deadline);
  gpr_timespec AnswerDeadline() const;
  void WriteNext();

  std::optional<double> timeout_seconds_;
  grpc::ClientContext context_;
  grpc::CompletionQueue queue_;
  std::unique_ptr<grpc::ClientAsyncReaderWriter<grpc::ByteBuffer, v1::FilterResponse>> stream_;
  int pending_ = 0;
  bool can_write_ = false;
  bool closing_ = false;
  bool reads_ended_ = false;
  std::deque<grpc::ByteBuffer> outbox_;
  v1::FilterResponse incoming_;
  std::deque<v1::FilterResponse> inbox_;
  grpc::Status status_;
  bool finished_ = false;
};

}  // namespace leadlag::client
