// A message's bytes, in the pieces in which they arrived or will be sent, without copies.
#pragma once

#include <google/protobuf/io/zero_copy_stream.h>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "absl/container/inlined_vector.h"

namespace leadlag::rpc {

struct Bytes {
  static Bytes Of(std::shared_ptr<const std::string> text);

  size_t size() const;

  absl::InlinedVector<std::string_view, 1> pieces;
  // Keeps every piece alive.
  std::shared_ptr<const void> owner;
};

// `bytes` must outlive this.
class BytesReader : public google::protobuf::io::ZeroCopyInputStream {
 public:
  explicit BytesReader(const Bytes& bytes) : bytes_(bytes) {}

  bool Next(const void** data, int* size) override;
  void BackUp(int count) override;
  bool Skip(int count) override;
  int64_t ByteCount() const override { return count_; }

 private:
  const Bytes& bytes_;
  size_t next_piece_ = 0;
  // The end of the last piece, given back.
  size_t unread_ = 0;
  int64_t count_ = 0;
};

}  // namespace leadlag::rpc
