#include "server/service/wire.h"

#include "base/limits.h"

namespace leadlag::rpc {

absl::Status Parse(grpc::ByteBuffer& bytes, google::protobuf::Message& message) {
  // Parsed piece by piece, a long list of samples would be grown and copied again and again.
  grpc::Slice whole;
  const bool parsed = (bytes.TrySingleSlice(&whole).ok() || bytes.DumpToSingleSlice(&whole).ok()) &&
                      message.ParseFromArray(whole.begin(), static_cast<int>(whole.size()));
  bytes.Clear();
  return parsed ? absl::OkStatus() : Unparsable(message);
}

absl::Status Unparsable(const google::protobuf::Message& message) {
  return Invalid("the message does not parse as a {}; check its type, and that its text is UTF-8",
                 message.GetTypeName());
}

Outcome Respond(const google::protobuf::Message& message, absl::StatusCode code) {
  const size_t size = message.ByteSizeLong();
  if (size > kMaxMessageBytes) {
    return Exhausted("the response would have {} bytes, but the limit is 4 MiB; ask for less",
                     size);
  }
  grpc_slice raw = grpc_slice_malloc(size);
  message.SerializeWithCachedSizesToArray(GRPC_SLICE_START_PTR(raw));
  const grpc::Slice slice(raw, grpc::Slice::STEAL_REF);
  return Response{grpc::ByteBuffer(&slice, 1), code};
}

}  // namespace leadlag::rpc
