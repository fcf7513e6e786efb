#include "server/service/wire/wire.h"

#include "base/limits.h"

namespace leadlag::rpc {

// NOLINTNEXTLINE(performance-unnecessary-value-param): so that they are freed.
absl::Status Parse(Bytes bytes, google::protobuf::Message& message) {
  // Parsed piece by piece, a long list of samples would be grown and copied again and again.
  std::string joined;
  if (bytes.pieces.size() != 1) {
    joined.reserve(bytes.size());
    for (const std::string_view piece : bytes.pieces) joined += piece;
  }
  const std::string_view whole = bytes.pieces.size() == 1 ? bytes.pieces[0] : joined;
  const bool parsed = message.ParseFromArray(whole.data(), static_cast<int>(whole.size()));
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
  const auto buffer = std::make_shared_for_overwrite<char[]>(size);
  message.SerializeWithCachedSizesToArray(reinterpret_cast<uint8_t*>(buffer.get()));
  return Response{{{std::string_view(buffer.get(), size)}, buffer}, code};
}

}  // namespace leadlag::rpc
