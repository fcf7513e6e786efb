#include "client/reading/table/table_rows.h"

#include <algorithm>
#include <map>

#include "client/reading/io/text.h"
#include "client/reading/table/cells.h"

namespace leadlag::client {
namespace {

constexpr size_t kRowsToJudge = 24;

// Whether a cell is really several, joined by another separator.
bool HidesValue(std::string_view cell) {
  CellSplitter splitter(' ');
  if (splitter.Split(cell) && splitter.cells().size() > 1 &&
      std::ranges::all_of(splitter.cells(), IsValue))
    return true;
  return std::ranges::any_of(std::string_view(",;\t|"), [&](char separator) {
    CellSplitter other(separator);
    return other.Split(cell) && other.cells().size() > 1 &&
           std::ranges::any_of(other.cells(), IsValue);
  });
}

}  // namespace

bool IsValue(std::string_view cell) {
  return IsNumber(SplitUnit(cell).number) || IsCalendarTime(cell);
}
bool HasValue(const Row& row) { return std::ranges::any_of(row.cells, IsValue); }
bool IsBare(const Row& row) { return std::ranges::all_of(row.cells, &std::string::empty); }

std::optional<char> DeclaredSeparator(std::string_view line) {
  return line.size() == 5 && Lower(line).starts_with("sep=") ? std::optional(line[4])
                                                             : std::nullopt;
}

std::vector<Row> SplitRows(std::span<const SampleLine> lines, char separator) {
  std::vector<Row> rows;
  CellSplitter splitter(separator);
  std::string open_row;
  size_t first_line = 0;
  for (const SampleLine& line : lines) {
    if (open_row.empty()) {
      const std::string_view text = Trim(line.text);
      if (text.empty() || DeclaredSeparator(line.text)) continue;
      // "#1,5" and "#,time" are rows; the reader judges the first kind again.
      const bool is_row = text.starts_with(std::string{'#', separator}) && separator != ' ';
      const std::string_view first = Trim(text.substr(0, text.find(separator)));
      if (IsComment(text) && !is_row && !IsMissing(first) && !IsSpreadsheetError(first)) continue;
      first_line = line.number;
    }
    open_row += line.text;
    if (!splitter.Split(open_row)) {
      open_row += '\n';
      continue;
    }
    rows.push_back({{splitter.cells().begin(), splitter.cells().end()}, first_line});
    open_row.clear();
  }
  return rows;
}

std::vector<const Row*> LastDataRows(const std::vector<Row>& rows) {
  std::vector<const Row*> last;
  for (auto row = rows.rbegin(); row != rows.rend() && last.size() < 2 * kRowsToJudge; ++row) {
    if (HasValue(*row)) last.push_back(&*row);
  }
  last.resize(std::max((last.size() + 1) / 2, std::min<size_t>(last.size(), 3)));
  return last;
}

size_t UsualWidth(const std::vector<const Row*>& latest_first) {
  std::map<size_t, size_t> counts;
  for (const Row* row : latest_first) ++counts[row->cells.size()];
  const auto usual = std::ranges::max_element(
      latest_first, {}, [&](const Row* row) { return counts[row->cells.size()]; });
  return usual == latest_first.end() ? 0 : (*usual)->cells.size();
}

char ChooseSeparator(std::span<const SampleLine> lines) {
  char best = ',';
  int best_score = 0;
  for (const char separator : {'\t', ';', '|', ',', ' '}) {
    const std::vector<Row> rows = SplitRows(lines, separator);
    const std::vector<const Row*> last = LastDataRows(rows);
    if (UsualWidth(last) < 2) continue;
    int score = 0;
    for (const Row& row : std::span(rows).last(std::min(rows.size(), kRowsToJudge))) {
      for (const std::string& cell : row.cells)
        score += IsValue(cell) ? 2 : -2 * static_cast<int>(HidesValue(cell));
      // A header of the same width speaks for it.
      if (!HasValue(row) && row.cells.size() == UsualWidth(last)) ++score;
    }
    if (separator == ' ' && best_score > 0) score = score * 2 / 3;
    if (score > best_score) best = separator;
    best_score = std::max(best_score, score);
  }
  return best;
}

}  // namespace leadlag::client
