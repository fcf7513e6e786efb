#include "server/transport/buffers.h"

#include <utility>
#include <vector>

namespace leadlag::rpc {
namespace {

grpc::Slice ToSlice(std::string_view piece, const std::shared_ptr<const void>& owner) {
  constexpr size_t kWorthSharing = 512;
  if (piece.size() < kWorthSharing) return {piece.data(), piece.size()};
  return {const_cast<char*>(piece.data()), piece.size(),
          [](void* share) { delete static_cast<std::shared_ptr<const void>*>(share); },
          new std::shared_ptr<const void>(owner)};
}

}  // namespace

Bytes TakeBytes(grpc::ByteBuffer& buffer) {
  const auto slices = std::make_shared<std::vector<grpc::Slice>>();
  buffer.Dump(slices.get());
  buffer.Clear();
  Bytes bytes = {.owner = slices};
  for (const grpc::Slice& slice : *slices) {
    bytes.pieces.emplace_back(reinterpret_cast<const char*>(slice.begin()), slice.size());
  }
  return bytes;
}

grpc::ByteBuffer ToBuffer(const Bytes& bytes) {
  absl::InlinedVector<grpc::Slice, 1> slices;
  for (const std::string_view piece : bytes.pieces) slices.push_back(ToSlice(piece, bytes.owner));
  return {slices.data(), slices.size()};
}

}  // namespace leadlag::rpc
