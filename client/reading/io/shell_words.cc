#include "client/reading/io/shell_words.h"

#include <fmt/core.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "client/reading/io/text.h"

namespace leadlag::client {
namespace {

std::string AsCommandWord(const std::string& word, bool as_ascii) {
  const auto is_plain = [](char c) {
    return absl::ascii_isalnum(c) || Contains("-_.,/+", {&c, 1});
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

}  // namespace

std::string AsCommandWords(const std::vector<std::string>& words, bool as_ascii) {
  return absl::StrJoin(words, " ", [&](std::string* out, const std::string& word) {
    *out += AsCommandWord(word, as_ascii);
  });
}

}  // namespace leadlag::client
