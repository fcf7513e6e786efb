// Turns a file's bytes into UTF-8.
#pragma once

#include <iconv.h>

#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace leadlag::client {

inline constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

class Decoder {
 public:
  // With no `encoding`, a byte-order mark or the zeros of UTF-16 decide, and otherwise it is UTF-8.
  static absl::StatusOr<Decoder> Create(const std::string& encoding);

  // Appends to `text` all that can be decoded so far. UTF-8 passes unchecked, for MendLine.
  absl::Status Decode(std::string_view bytes, bool is_last, std::string& text);

 private:
  using Converter = std::unique_ptr<void, int (*)(iconv_t)>;

  absl::Status Choose();

  std::string encoding_;
  bool has_chosen_ = false;
  bool has_begun_ = false;
  Converter converter_{nullptr, &iconv_close};
  std::string held_;
};

bool IsAscii(std::string_view text);
bool IsUtf8(std::string_view text);

// Reads the bytes of `line` that are not UTF-8 as Windows-1252. Fails if they look like another
// code page, in which whole words are beyond ASCII.
absl::StatusOr<std::string> MendLine(std::string_view line);

}  // namespace leadlag::client
