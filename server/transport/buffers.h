// Between gRPC's buffers and the service's, sharing the memory.
#pragma once

#include <grpcpp/support/byte_buffer.h>

#include "server/service/bytes.h"

namespace leadlag::rpc {

// Empties the buffer.
Bytes TakeBytes(grpc::ByteBuffer& buffer);

grpc::ByteBuffer ToBuffer(const Bytes& bytes);

}  // namespace leadlag::rpc
