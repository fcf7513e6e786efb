// Tells the header and a row of units from whatever else stands above a table's data.
#include <algorithm>
#include <utility>

#include "client/cli/formats/table/cells.h"
#include "client/cli/formats/table/table_layout.h"
#include "client/cli/formats/time/time_detection.h"
#include "client/cli/io/text.h"

namespace leadlag::cli {
namespace {

bool IsUnit(const std::string& cell) {
  if (cell.empty() || UnitNs(cell) || cell[0] == '(' || cell[0] == '[' || Contains(cell, "°") ||
      Contains(cell, "/"))
    return true;
  return IsOneOf(
      Lower(cell),
      {"-",  "%",   "v",   "mv",   "kv",   "volt", "volts", "a",    "ma",   "amp", "amps", "w",
       "kw", "kwh", "c",   "degc", "degf", "f",    "k",     "deg",  "rad",  "g",   "kg",   "n",
       "nm", "m",   "mm",  "cm",   "km",   "pa",   "hpa",   "kpa",  "bar",  "psi", "hz",   "rpm",
       "db", "ohm", "ppm", "ut",   "ts",   "rn",   "utc",   "unit", "units"});
}

bool IsUnitsRow(const Row& row, const Row& above) {
  const auto units = static_cast<size_t>(std::ranges::count_if(row.cells, IsUnit));
  const auto names = [](const Row& of) {
    return of.cells.size() - std::ranges::count(of.cells, "");
  };
  // "t,v" under "Model,DS1054" is a header.
  const bool above_is_header =
      std::ranges::any_of(above.cells, IsTimeName) || units == row.cells.size();
  return 2 * units >= row.cells.size() && above_is_header && names(above) >= names(row) &&
         !(IsTimeName(row.cells[0]) && !UnitNs(row.cells[0]) && row.cells[0] != "TS");
}

// With blanks for separators, a name may have single ones inside it.
std::vector<std::string> SplitAtWideGaps(std::string_view line) {
  std::vector<std::string> names;
  for (line = Trim(line); !line.empty();) {
    const size_t end = std::min(line.find("  "), line.size());
    names.emplace_back(line.substr(0, end));
    line = Trim(line.substr(end));
  }
  return names;
}

// NumPy and many loggers write the header as a comment.
std::vector<std::string> HeaderInComment(const Sample& sample, const TableLayout& layout) {
  const auto data = std::ranges::find(sample.lines, layout.rows[0].line, &SampleLine::number);
  if (data == sample.lines.begin()) return {};
  const std::string_view line = Trim((data - 1)->text);
  CellSplitter splitter(layout.separator);
  if (line.empty() || !Contains("#%", line.substr(0, 1)) || !splitter.Split(line.substr(1)))
    return {};
  const std::vector<std::string_view>& names = splitter.cells();
  const bool is_likely =
      layout.separator != ' ' || std::ranges::any_of(names, IsTimeName) ||
      std::ranges::all_of(names, [](std::string_view name) { return name.size() <= 2; });
  if (names.size() != layout.width || layout.width < 2 || !is_likely ||
      std::ranges::any_of(names, IsValue))
    return {};
  return {names.begin(), names.end()};
}

}  // namespace

void FindHeader(const Sample& sample, std::vector<Row> above, TableLayout& layout) {
  std::erase_if(above, IsBare);
  if (above.size() >= 2 && IsUnitsRow(above.back(), above[above.size() - 2])) {
    layout.units = std::move(above.back().cells);
    above.pop_back();
    ++layout.skipped_lines;
  }
  layout.skipped_lines += above.size();
  if (!above.empty()) {
    std::vector<std::string> names = above.back().cells;
    if (layout.separator == ' ' && names.size() != layout.width) {
      names = SplitAtWideGaps(
          std::ranges::find(sample.lines, above.back().line, &SampleLine::number)->text);
    }
    const bool fits =
        layout.separator == ' ' ? names.size() == layout.width : 2 * names.size() > layout.width;
    if (fits) layout.header = std::move(names);
    if (fits) --layout.skipped_lines;
  }
  if (layout.header.empty()) layout.header = HeaderInComment(sample, layout);
}

}  // namespace leadlag::cli
