// Between gRPC's buffers and the service's, sharing the memory.
#pragma once

#include <grpcpp/support/byte_buffer.h>

#include "absl/status/statusor.h"
#include "server/service/wire/bytes.h"

namespace leadlag::rpc {

bool IsCompressed(const grpc::ByteBuffer& buffer);

// Empties the buffer, and expands a compressed message, but not beyond `limit` bytes. gRPC itself
// would expand it whole before it looked at the size.
absl::StatusOr<Bytes> TakeBytes(grpc::ByteBuffer& buffer, size_t limit);

grpc::ByteBuffer ToBuffer(const Bytes& bytes);

}  // namespace leadlag::rpc
