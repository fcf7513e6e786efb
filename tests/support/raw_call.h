// A call to any method with any bytes, with none of the client library's care.
#pragma once

#include <grpcpp/channel.h>
#include <grpcpp/client_context.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/impl/codegen/proto_utils.h>

#include <memory>
#include <string>

#include "tests/support/test_server.h"

namespace leadlag::testing {

inline const std::string kFilterMethod = "/leadlag.v1.FilterService/Filter";

// One thread at a time may use it, but any may cancel it.
class RawCall {
 public:
  explicit RawCall(const client::Endpoint& endpoint, const std::string& method = kFilterMethod,
                   grpc_compression_algorithm compression = GRPC_COMPRESS_NONE) {
    endpoint.Prepare(context_, "");
    if (compression != GRPC_COMPRESS_NONE) context_.set_compression_algorithm(compression);
    stream_ = grpc::GenericStub(endpoint.channel).PrepareCall(&context_, method, &queue_);
    stream_->StartCall(this);
    Wait();
  }

  explicit RawCall(const TestServer& server, const std::string& method = kFilterMethod,
                   grpc_compression_algorithm compression = GRPC_COMPRESS_NONE)
      : RawCall(Must(client::Endpoint::Dial(server.address(), {})), method, compression) {}

  ~RawCall() {
    Cancel();
    queue_.Shutdown();
    Wait();
  }

  bool Write(const std::string& bytes) {
    const grpc::Slice slice(bytes);
    stream_->Write({&slice, 1}, this);
    return Wait();
  }

  // A failure is the status that ended the call; a clean end is OUT_OF_RANGE.
  template <typename Response = v1::FilterResponse>
  absl::StatusOr<Response> Read() {
    grpc::ByteBuffer bytes;
    stream_->Read(&bytes, this);
    if (!Wait()) {
      grpc::Status status;
      stream_->Finish(&status, this);
      Wait();
      return status.ok() ? absl::OutOfRangeError("ended") : client::FromGrpc(status);
    }
    Response response;
    Must(client::FromGrpc(grpc::SerializationTraits<Response>::Deserialize(&bytes, &response)));
    return response;
  }

  // A refusal is a failure too.
  absl::StatusOr<v1::FilterResponse> Ask(const v1::FilterRequest& request) {
    return AskBytes(request.SerializeAsString());
  }

  absl::StatusOr<v1::FilterResponse> AskBytes(const std::string& bytes) {
    Write(bytes);
    absl::StatusOr<v1::FilterResponse> response = Read();
    if (!response.ok() || !response->has_refusal()) return response;
    return absl::Status(static_cast<absl::StatusCode>(response->refusal().code()),
                        "refused: " + response->refusal().message());
  }

  absl::StatusOr<v1::FilterResponse> Ask(const std::string& text) {
    return Ask(Proto<v1::FilterRequest>(text));
  }

  absl::StatusOr<v1::FilterResponse> Open(const std::string& config, const std::string& rest = "") {
    return Ask("open { config { " + config + " } " + rest + " }");
  }

  void Cancel() { context_.TryCancel(); }

 private:
  bool Wait() {
    void* tag = nullptr;
    bool ok = false;
    return queue_.Next(&tag, &ok) && ok;
  }

  grpc::CompletionQueue queue_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::GenericClientAsyncReaderWriter> stream_;
};

// A FilterRequest whose batch has so many empty blocks, made without building them.
inline std::string EmptyBlocks(size_t count) {
  std::string blocks;
  for (size_t i = 0; i < count; ++i) blocks.append("\x0A\0", 2);
  v1::FilterRequest request;
  request.GetReflection()->MutableUnknownFields(&request)->AddLengthDelimited(
      v1::FilterRequest::kBatchFieldNumber, blocks);
  return request.SerializeAsString();
}

inline v1::FilterRequest RequestOf(v1::Batch batch) {
  v1::FilterRequest request;
  *request.mutable_batch() = std::move(batch);
  return request;
}

}  // namespace leadlag::testing
