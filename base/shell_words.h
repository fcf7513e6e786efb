// Text as a POSIX shell would take it.
#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"

namespace leadlag {

// The result is on one line and is safe to print: control codes are written as in Bash's $'...'.
// With `as_ascii`, so is all else that is not ASCII.
inline std::string ShellWord(const std::string& word, bool as_ascii = false) {
  const auto is_plain = [](char c) {
    return absl::ascii_isalnum(c) || absl::StrContains("-_.,/+", c);
  };
  const auto needs_code = [&](unsigned char c) {
    return absl::ascii_iscntrl(c) || (as_ascii && c > '~');
  };
  if (!word.empty() && std::ranges::all_of(word, is_plain)) return word;
  if (std::ranges::none_of(word, needs_code))
    return "'" + absl::StrReplaceAll(word, {{"'", "'\\''"}}) + "'";
  std::string text = "$'";
  for (const unsigned char c : word) {
    text += needs_code(c) || c == '\'' || c == '\\' ? fmt::format("\\x{:02x}", c)
                                                    : std::string(1, static_cast<char>(c));
  }
  return text + "'";
}

inline std::string AsCommandWords(const std::vector<std::string>& words, bool as_ascii = false) {
  std::string line;
  for (const std::string& word : words)
    line += (line.empty() ? "" : " ") + ShellWord(word, as_ascii);
  return line;
}

}  // namespace leadlag
