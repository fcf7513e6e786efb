#include "client/reading/io/json_cutter.h"

#include <utility>

#include "client/reading/io/text.h"

namespace leadlag::client {
namespace {

bool IsLineEnd(char c) { return c == '\n' || c == '\r'; }

}  // namespace

bool JsonCutter::Starts(std::string_view line, bool is_whole) {
  line = Trim(line);
  if (is_whole && (line == "[" || line == "{")) return true;
  return line.starts_with('[') && Trim(line.substr(1)).starts_with('{');
}

bool JsonCutter::StartsAnother(char c) const {
  return c == '{' && objects_ > 0 && arrays_ == 0 && !in_string_ && last_mark_ != ':';
}

bool JsonCutter::Take(std::string_view& text, bool is_last) {
  if (std::exchange(is_whole_, false)) {
    record_.clear();
    objects_ = arrays_ = 0;
    in_string_ = is_escaped_ = in_indent_ = false;
  }
  for (; !text.empty() && !is_whole_; text.remove_prefix(1)) {
    const char c = text[0];
    if (StartsAnother(c)) return is_whole_ = true;
    is_whole_ = Add(c);
    if (c == '\r' || (c == '\n' && previous_ != '\r')) ++line_;
    previous_ = c;
  }
  return is_whole_ = is_whole_ || (is_last && !record_.empty());
}

bool JsonCutter::Add(char c) {
  if (record_.empty()) {
    const bool is_between = c == '[' || (in_outer_array_ && (c == ',' || c == ']'));
    if (is_between && c != ',') in_outer_array_ = c == '[';
    if (is_between || IsPadding(c) || IsLineEnd(c)) return false;
    record_line_ = line_;
  }
  const bool is_record = record_.empty() ? c == '{' : record_[0] == '{';
  if (IsLineEnd(c)) {
    in_indent_ = true;
    return !is_record || in_string_;
  }
  in_indent_ = in_indent_ && IsPadding(c);
  if (!in_indent_ && record_.size() <= longest_) record_ += c;
  if (!is_record) return false;
  if (in_string_) {
    in_string_ = is_escaped_ || c != '"';
    is_escaped_ = !is_escaped_ && c == '\\';
    return false;
  }
  in_string_ = c == '"';
  objects_ += static_cast<int>(c == '{') - static_cast<int>(c == '}');
  arrays_ += static_cast<int>(c == '[') - static_cast<int>(c == ']');
  if (!IsPadding(c)) last_mark_ = c;
  return objects_ == 0;
}

}  // namespace leadlag::client
