#include "server/transport/buffers.h"

#include <grpc/byte_buffer.h>
#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <vector>

#include "base/errors.h"

namespace leadlag::rpc {
namespace {

grpc::Slice ToSlice(std::string_view piece, const std::shared_ptr<const void>& owner) {
  constexpr size_t kWorthSharing = 512;
  if (piece.size() < kWorthSharing) return {piece.data(), piece.size()};
  return {const_cast<char*>(piece.data()), piece.size(),
          [](void* share) { delete static_cast<std::shared_ptr<const void>*>(share); },
          new std::shared_ptr<const void>(owner)};
}

absl::Status TooLong(size_t limit) {
  return Exhausted("the request is longer than its limit of {} bytes, compression aside; send less",
                   limit);
}

absl::StatusOr<Bytes> Inflate(const Bytes& compressed, size_t limit) {
  // Either gzip's header or zlib's, which is what gRPC means by deflate.
  constexpr int kEitherHeader = MAX_WBITS + 32;
  z_stream stream = {};
  if (inflateInit2(&stream, kEitherHeader) != Z_OK)
    return Exhausted("there is no memory to expand the request");
  const std::unique_ptr<z_stream, int (*)(z_stream*)> ender(&stream, &inflateEnd);
  const auto text = std::make_shared<std::string>();
  int result = Z_OK;
  for (const auto* piece = compressed.pieces.begin();
       result == Z_OK && stream.total_out <= limit;) {
    for (; stream.avail_in == 0 && piece != compressed.pieces.end(); ++piece) {
      stream.next_in = reinterpret_cast<const Bytef*>(piece->data());
      stream.avail_in = static_cast<uInt>(piece->size());
    }
    if (stream.avail_out == 0) {
      text->resize(std::min(limit + 1, std::max(4 * text->size(), 2 * compressed.size() + 256)));
      stream.next_out = reinterpret_cast<Bytef*>(text->data() + stream.total_out);
      stream.avail_out = static_cast<uInt>(text->size() - stream.total_out);
    }
    result = inflate(&stream, Z_NO_FLUSH);
  }
  if (stream.total_out > limit) return TooLong(limit);
  if (result != Z_STREAM_END || stream.total_in != compressed.size()) {
    return Invalid(
        "the request is marked as compressed, but is not one whole gzip or deflate stream");
  }
  text->resize(stream.total_out);
  return Bytes::Of(text);
}

}  // namespace

bool IsCompressed(const grpc::ByteBuffer& buffer) {
  // The class is the C library's pointer and nothing else, and has no way to ask this.
  static_assert(std::is_standard_layout_v<grpc::ByteBuffer> &&
                sizeof(grpc::ByteBuffer) == sizeof(void*));
  const grpc_byte_buffer* const raw = *reinterpret_cast<const grpc_byte_buffer* const*>(&buffer);
  return raw != nullptr && raw->data.raw.compression != GRPC_COMPRESS_NONE;
}

absl::StatusOr<Bytes> TakeBytes(grpc::ByteBuffer& buffer, size_t limit) {
  const bool is_compressed = IsCompressed(buffer);
  const auto slices = std::make_shared<std::vector<grpc::Slice>>();
  buffer.Dump(slices.get());
  buffer.Clear();
  Bytes bytes = {.owner = slices};
  for (const grpc::Slice& slice : *slices) {
    bytes.pieces.emplace_back(reinterpret_cast<const char*>(slice.begin()), slice.size());
  }
  if (is_compressed && bytes.size() > 0) return Inflate(bytes, limit);
  if (bytes.size() > limit) return TooLong(limit);
  return bytes;
}

grpc::ByteBuffer ToBuffer(const Bytes& bytes) {
  absl::InlinedVector<grpc::Slice, 1> slices;
  for (const std::string_view piece : bytes.pieces) slices.push_back(ToSlice(piece, bytes.owner));
  return {slices.data(), slices.size()};
}

}  // namespace leadlag::rpc
