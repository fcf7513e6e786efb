// Tells the header and a row of units from whatever else stands above a table's data.

#include <algorithm>
#include <utility>

#include "base/errors.h"
#include "client/reading/io/text.h"
#include "client/reading/table/cells.h"
#include "client/reading/table/table_layout.h"
#include "client/reading/time/time_detection.h"

namespace leadlag::client {
namespace {

std::string Unquoted(std::string cell) {
  std::erase(cell, '\'');
  return cell;
}

bool IsUnit(const std::string& written) {
  const std::string cell = Unquoted(written);
  if (cell.empty() || UnitNs(cell) || cell[0] == '(' || cell[0] == '[' || Contains(cell, "°") ||
      Contains(cell, "/"))
    return true;
  return IsOneOf(Lower(cell),
                 {"-",    "%",   "v",   "mv",   "kv",    "volt", "volts",   "a",   "ma",  "amp",
                  "amps", "w",   "kw",  "kwh",  "c",     "degc", "degf",    "f",   "k",   "deg",
                  "rad",  "g",   "kg",  "n",    "nm",    "m",    "mm",      "cm",  "km",  "pa",
                  "hpa",  "kpa", "bar", "psi",  "hz",    "rpm",  "db",      "ohm", "ppm", "ut",
                  "ts",   "rn",  "utc", "unit", "units", "yr",   "mo",      "dy",  "mn",  "degt",
                  "ft",   "in",  "mph", "kn",   "mbar",  "lux",  "sequence"});
}

bool IsUnitsRow(const Row& row, const Row& above) {
  const auto units = static_cast<size_t>(std::ranges::count_if(row.cells, IsUnit));
  const auto names = [](const Row& of) {
    return of.cells.size() - std::ranges::count(of.cells, "");
  };
  // "t,v" under "Model,DS1054" is a header.
  if (HasValue(above) && names(above) > row.cells.size()) return false;
  const size_t settings = std::ranges::count_if(row.cells, IsNumber);
  const bool is_nearly_all_units =
      !HasValue(above) && names(row) > settings &&
      (units + settings == row.cells.size() || (units > 3 && 3 * units >= 2 * row.cells.size()));
  const bool above_is_header = std::ranges::any_of(above.cells, IsTimeName) ||
                               units == row.cells.size() || is_nearly_all_units;
  return 2 * units >= row.cells.size() && above_is_header && names(above) >= names(row) &&
         !(IsTimeName(row.cells[0]) && !UnitNs(Unquoted(row.cells[0])) && row.cells[0] != "TS");
}

// Such as the widths "15s" and "14n", the statistics "Avg" and "Smp", or a rule of dashes.
bool DescribesColumns(const Row& row, const Row& above) {
  const auto describes = [](const std::string& cell) {
    const bool is_width = cell.size() > 1 &&
                          AllDigits(std::string_view(cell).substr(0, cell.size() - 1)) &&
                          Contains("sdn", cell.substr(cell.size() - 1));
    return is_width || cell.find_first_not_of("-=_:") == std::string::npos ||
           IsOneOf(Lower(cell), {"avg", "smp", "min", "max", "tot", "std", "wvc", "tmx", "tmn",
                                 "med", "float", "double", "int", "integer", "long", "string"});
  };
  const auto is_time_name = [](const std::string& cell) {
    return IsTimeName(cell) && cell != "TS";
  };
  if (row.cells.size() != above.cells.size() || row.cells.size() < 2 || HasValue(above))
    return false;
  if (std::ranges::all_of(row.cells, describes))
    return std::ranges::none_of(above.cells, &std::string::empty) || Has(row.cells, "");
  return std::ranges::any_of(above.cells, is_time_name) && !Has(above.cells, "") &&
         std::ranges::none_of(row.cells, is_time_name) && !HasValue(row) &&
         row.line == above.line + 1 && row.cells.size() > 2;
}

// Takes off the last rows that only say more about the names above them. Returns how many.
size_t DropAnnotations(std::vector<Row>& rows, TableLayout& layout) {
  const size_t before = rows.size();
  for (; rows.size() >= 2; rows.pop_back()) {
    if (IsUnitsRow(rows.back(), rows[rows.size() - 2])) {
      layout.units = rows.back().cells;
    } else if (!DescribesColumns(rows.back(), rows[rows.size() - 2])) {
      break;
    }
  }
  return before - rows.size();
}

// Names with a setting under them, and no data, are not columns.
void DropSettings(TableLayout& layout) {
  std::vector<std::string>& names = layout.header;
  const auto is_unused = [&](const Row& row) {
    return row.cells.size() < names.size() || row.cells[names.size() - 1].empty();
  };
  while (!names.empty() && !layout.units.empty() && std::ranges::all_of(layout.rows, is_unused) &&
         (names.back().empty() ||
          (names.size() <= layout.units.size() && IsNumber(layout.units[names.size() - 1]))))
    names.pop_back();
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

std::string_view WithoutCommentMark(std::string_view line) {
  line = Trim(line);
  return line.substr(std::min(line.find_first_not_of("#%"), line.size()));
}

// NumPy and many loggers write the header as a comment.
void FindHeaderInComments(const Sample& sample, TableLayout& layout) {
  std::vector<Row> rows;
  CellSplitter splitter(layout.separator);
  for (auto line = std::ranges::find(sample.lines, layout.rows[0].line, &SampleLine::number);
       line != sample.lines.begin() && rows.size() < 4;) {
    const std::string_view text = WithoutCommentMark((--line)->text);
    if (Trim(text).empty() && rows.empty()) continue;
    if (text.size() == Trim(line->text).size() || !splitter.Split(text) ||
        splitter.cells().size() != layout.width || std::ranges::any_of(splitter.cells(), IsValue))
      break;
    rows.insert(rows.begin(), {{splitter.cells().begin(), splitter.cells().end()}, line->number});
  }
  if (rows.empty() || layout.width < 2) return;
  const bool has_annotations = DropAnnotations(rows, layout) > 0;
  const std::vector<std::string>& names = rows.back().cells;
  const auto names_time = [](const std::string& name) {
    return IsTimeName(name) || IsOneOf(Lower(name), {"yy", "yyyy", "yr", "year"});
  };
  if (layout.separator != ' ' || has_annotations || std::ranges::any_of(names, names_time) ||
      std::ranges::all_of(names, [](const std::string& name) { return name.size() <= 2; })) {
    layout.header = names;
    layout.header_line = rows.back().line;
  }
}

}  // namespace

absl::Status TakeHeader(const Sample& sample, size_t line, std::vector<Row> above,
                        TableLayout& layout) {
  layout.skipped_lines = above.size();
  if (line == 0) return absl::OkStatus();
  const auto header = std::ranges::find(sample.lines, line, &SampleLine::number);
  CellSplitter splitter(layout.separator);
  if (header == sample.lines.end() || Trim(header->text).empty())
    return Invalid("{} is {}, but that line is blank, or --skip leaves it out", Mention("--header"),
                   line);
  std::string_view text = header->text;
  if (Trim(text).size() > 1 && (Trim(text)[1] != layout.separator || layout.separator == ' ') &&
      IsComment(Trim(text)))
    text = WithoutCommentMark(text);
  splitter.Split(text);
  layout.header.assign(splitter.cells().begin(), splitter.cells().end());
  if (layout.separator == ' ' && layout.header.size() != layout.width)
    layout.header = SplitAtWideGaps(text);
  if (2 * layout.header.size() <= layout.width) {
    return Invalid("{} is {}, but that line has {} names for {} columns", Mention("--header"), line,
                   layout.header.size(), layout.width);
  }
  layout.header_line = line;
  if (!above.empty()) layout.units = std::move(above[0].cells);
  DropSettings(layout);
  return absl::OkStatus();
}

void FindHeader(const Sample& sample, std::vector<Row> above, TableLayout& layout) {
  std::erase_if(above, IsBare);
  layout.skipped_lines = above.size();
  DropAnnotations(above, layout);
  if (!above.empty()) {
    std::vector<std::string> names = above.back().cells;
    if (layout.separator == ' ' && names.size() != layout.width) {
      names = SplitAtWideGaps(
          std::ranges::find(sample.lines, above.back().line, &SampleLine::number)->text);
    }
    if (layout.separator == ' ' ? names.size() == layout.width : 2 * names.size() > layout.width) {
      layout.header = std::move(names);
      layout.header_line = above.back().line;
      --layout.skipped_lines;
      DropSettings(layout);
    }
  }
  if (layout.header.empty()) FindHeaderInComments(sample, layout);
}

}  // namespace leadlag::client
