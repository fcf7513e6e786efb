// Small operations on the text of cells and names.
#pragma once

#include <algorithm>
#include <initializer_list>
#include <string>
#include <string_view>

#include "absl/strings/ascii.h"

namespace leadlag::client {

// Fixed-width exports pad with NULs.
inline bool IsPadding(char c) { return c == ' ' || c == '\t' || c == '\0'; }
inline bool IsDigit(char c) { return c >= '0' && c <= '9'; }
inline bool HasDigit(std::string_view text) { return std::ranges::any_of(text, IsDigit); }
inline bool AllDigits(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, IsDigit);
}
inline bool Contains(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}

inline std::string_view Trim(std::string_view text) {
  while (!text.empty() && IsPadding(text.front())) text.remove_prefix(1);
  while (!text.empty() && IsPadding(text.back())) text.remove_suffix(1);
  return text;
}

inline std::string Lower(std::string_view text) {
  return absl::AsciiStrToLower({text.data(), text.size()});
}

inline bool IsOneOf(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, word) != words.end();
}

template <typename Range, typename Value>
bool Has(const Range& range, const Value& value) {
  return std::ranges::find(range, value) != std::ranges::end(range);
}

// Also true of the fence around text that was copied from Markdown.
inline bool IsComment(std::string_view trimmed) {
  return trimmed.starts_with('#') || trimmed.starts_with('%') || trimmed.starts_with("//") ||
         trimmed.starts_with("```");
}

}  // namespace leadlag::client
