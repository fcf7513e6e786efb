#include "client/reading/table/cells.h"

#include <algorithm>

#include "client/reading/io/text.h"

namespace leadlag::client {
namespace {

constexpr size_t kNone = std::string_view::npos;

size_t WordEnd(std::string_view row, size_t at) {
  while (at < row.size() && !IsPadding(row[at])) ++at;
  return at;
}

// Whether `next` belongs with the words before it: a clock after a date, a zone after a clock, or a
// unit after a name.
bool Continues(std::string_view cell, std::string_view next) {
  if (next.empty()) return false;
  if (Contains(cell, ":")) {
    const bool is_offset = Contains("+-", next.substr(0, 1)) && next.size() == 6 && next[3] == ':';
    return is_offset || IsOneOf(next, {"AM", "PM", "am", "pm", "UTC", "GMT", "Z", "+0000"});
  }
  if (next[0] == '(' || next[0] == '[') return !HasDigit(next) && cell[0] != next[0];
  const auto marks =
      std::ranges::count_if(cell, [](char c) { return c == '-' || c == '/' || c == '.'; });
  return marks == 2 && IsDigit(cell[0]) && IsDigit(next[0]) && next.find(':') <= 2;
}

}  // namespace

size_t CellSplitter::SkipPadding(std::string_view row, size_t at) const {
  while (at < row.size() && IsPadding(row[at]) && (row[at] != separator_ || separator_ == ' '))
    ++at;
  return at;
}

size_t CellSplitter::CellEnd(std::string_view row, size_t at) const {
  if (separator_ != ' ') return std::min(row.find(separator_, at), row.size());
  size_t end = WordEnd(row, at);
  for (int joined = 0; joined < 3 && end > at && end < row.size(); ++joined) {
    const size_t next_end = WordEnd(row, end + 1);
    if (!Continues(row.substr(at, end - at), row.substr(end + 1, next_end - end - 1))) break;
    end = next_end;
  }
  return end;
}

size_t CellSplitter::TakeQuoted(std::string_view row, size_t at) {
  std::string& cell = unescaped_.emplace_back();
  while (at < row.size() && row[at] == '"') {
    const size_t close = row.find('"', at + 1);
    if (close == kNone) return kNone;
    cell += row.substr(at + 1, close - at - 1);
    at = close + 1;
    if (at < row.size() && row[at] == '"') cell += '"';
  }
  const size_t end = CellEnd(row, at);
  if (const std::string_view tail = row.substr(at, end - at); !Trim(tail).empty()) cell += tail;
  cells_.push_back(Trim(cell));
  return end;
}

bool CellSplitter::Split(std::string_view row) {
  cells_.clear();
  if (!unescaped_.empty()) unescaped_.clear();
  for (size_t at = 0; at <= row.size(); ++at) {
    at = SkipPadding(row, at);
    if (at == row.size() && separator_ == ' ') break;
    if (at < row.size() && row[at] == '"') {
      at = TakeQuoted(row, at);
      if (at == kNone) return false;
    } else {
      const size_t end = CellEnd(row, at);
      cells_.push_back(Trim(row.substr(at, end - at)));
      at = end;
    }
  }
  return true;
}

void AppendCell(std::string_view cell, std::string& out) {
  if (std::ranges::none_of(cell, [](char c) { return c == ',' || c == '"' || c == '\n'; })) {
    out += cell;
    return;
  }
  out += '"';
  for (const char c : cell) out.append(c == '"' ? 2 : 1, c);
  out += '"';
}

}  // namespace leadlag::client
