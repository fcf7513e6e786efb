// Undoes gzip a little at a time, so that memory does not depend on how far the input expands.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace leadlag::client {

// Beyond its first 64 MiB, the text may be this many times the size of what it came from.
inline constexpr uint64_t kMostExpansion = 200;

// Bytes that do not start as gzip does pass through.
class Gunzip {
 public:
  Gunzip();
  ~Gunzip();

  bool WantsBytes() const { return !has_more_ && !has_ended_; }
  // No bytes means the end. They must last until it wants more.
  void Add(std::string_view bytes);
  // Valid until the next call. May be empty.
  absl::StatusOr<std::string_view> Take();

  bool IsDone() const { return has_ended_ && !has_more_; }
  bool is_compressed() const { return stream_ != nullptr; }

 private:
  struct Stream;

  absl::StatusOr<std::string_view> Inflate();

  std::unique_ptr<Stream> stream_;
  std::string_view bytes_;
  // The first bytes, until there are enough to tell.
  std::string start_;
  std::string text_;
  bool has_chosen_ = false;
  bool has_more_ = false;
  bool has_ended_ = false;
  bool is_between_members_ = false;
  uint64_t bytes_in_ = 0;
  uint64_t bytes_out_ = 0;
};

}  // namespace leadlag::client
