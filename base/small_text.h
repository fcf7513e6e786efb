// Reads a short ASCII file, such as a token or a certificate, however an editor saved it.
#pragma once

#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <string>
#include <system_error>

#include "absl/strings/str_replace.h"
#include "base/errors.h"

namespace leadlag {

inline std::string LastSystemError() { return std::generic_category().message(errno); }

// Lines end in "\n". `what` names the file in errors.
inline absl::StatusOr<std::string> ReadSmallText(std::string_view what, const std::string& path) {
  constexpr size_t kLargest = 4 << 20;
  const std::unique_ptr<FILE, int (*)(FILE*)> file(std::fopen(path.c_str(), "rbe"), &std::fclose);
  std::string text;
  std::array<char, 4096> buffer = {};
  while (file && text.size() <= kLargest && std::feof(file.get()) == 0 &&
         std::ferror(file.get()) == 0) {
    text.append(buffer.data(), std::fread(buffer.data(), 1, buffer.size(), file.get()));
  }
  if (!file || std::ferror(file.get()) != 0) {
    return Invalid("cannot read {} {}: {}", what, path, LastSystemError());
  }
  if (text.size() > kLargest)
    return Invalid("{} {} is over 4 MiB; is it the right file?", what, path);
  // ASCII in UTF-16 is the same bytes with zeros between them.
  std::erase(text, '\0');
  for (const std::string_view mark : {"\xEF\xBB\xBF", "\xFF\xFE", "\xFE\xFF"}) {
    if (text.starts_with(mark)) text.erase(0, mark.size());
  }
  return absl::StrReplaceAll(text, {{"\r\n", "\n"}, {"\r", "\n"}});
}

}  // namespace leadlag
