// A call to any method with any bytes, with none of the client library's care.
#pragma once

#include <grpcpp/channel.h>
#include <grpcpp/client_context.h>
#include <grpcpp/impl/codegen/proto_utils.h>
#include <grpcpp/support/sync_stream.h>

#include <memory>
#include <string>

#include "tests/support/test_server.h"

namespace leadlag::testing {

inline const std::string kFilterMethod = "/leadlag.v1.FilterService/Filter";

class RawCall {
 public:
  explicit RawCall(const client::Endpoint& endpoint, std::string method = kFilterMethod)
      : method_(std::move(method)) {
    endpoint.Prepare(context_, "");
    stream_.reset(
        grpc::internal::ClientReaderWriterFactory<grpc::ByteBuffer, grpc::ByteBuffer>::Create(
            endpoint.channel.get(), {method_.c_str(), grpc::internal::RpcMethod::BIDI_STREAMING},
            &context_));
  }

  explicit RawCall(const TestServer& server, std::string method = kFilterMethod)
      : RawCall(Must(client::Endpoint::Dial(server.address(), {})), std::move(method)) {}

  ~RawCall() { Cancel(); }

  bool Write(const std::string& bytes) {
    const grpc::Slice slice(bytes);
    return stream_->Write({&slice, 1});
  }

  // A failure is the status that ended the call; a clean end is OUT_OF_RANGE.
  template <typename Response = v1::FilterResponse>
  absl::StatusOr<Response> Read() {
    grpc::ByteBuffer bytes;
    if (!stream_->Read(&bytes)) {
      const absl::Status status = client::FromGrpc(stream_->Finish());
      return status.ok() ? absl::OutOfRangeError("ended") : status;
    }
    Response response;
    Must(client::FromGrpc(grpc::SerializationTraits<Response>::Deserialize(&bytes, &response)));
    return response;
  }

  // A refusal is a failure too.
  absl::StatusOr<v1::FilterResponse> Ask(const v1::FilterRequest& request) {
    Write(request.SerializeAsString());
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
  std::string method_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::ClientReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer>> stream_;
};

inline v1::FilterRequest RequestOf(v1::Batch batch) {
  v1::FilterRequest request;
  *request.mutable_batch() = std::move(batch);
  return request;
}

}  // namespace leadlag::testing
