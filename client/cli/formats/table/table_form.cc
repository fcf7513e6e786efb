#include "client/cli/formats/table/table_form.h"

#include <algorithm>
#include <charconv>

#include "absl/strings/str_join.h"
#include "base/errors.h"
#include "base/limits.h"
#include "client/cli/formats/table/cells.h"
#include "client/cli/formats/time/time_detection.h"
#include "client/cli/io/text.h"

namespace leadlag::cli {
namespace {

std::vector<ColumnSample> SampleColumns(const TableLayout& layout) {
  std::vector<ColumnSample> columns(layout.width);
  for (size_t i = 0; i < layout.width; ++i) {
    if (!layout.header.empty()) columns[i].name = layout.header[i];
    if (!layout.units.empty() && UnitInName(layout.units[i])) {
      // An oscilloscope calls its first column X, and only the unit shows that it is time.
      if (i == 0 && UnitNs(layout.units[i])) columns[i].name = "time";
      columns[i].name += " " + layout.units[i];
    }
    for (const Row& row : layout.rows) {
      if (!IsMissing(row.cells[i])) columns[i].cells.push_back(row.cells[i]);
    }
  }
  return columns;
}

// A column that does not show its decimal mark has the others'.
absl::Status SettleMarks(const TableLayout& layout, const ReadOptions& options,
                         std::vector<ColumnSample>& columns) {
  DecimalMark shared = DecimalMark::kUnknown;
  for (size_t i = 0; i < columns.size(); ++i) {
    ColumnSample& column = columns[i];
    column.mark = options.mark;
    if (layout.contents[i] != Content::kNumber) continue;
    for (size_t k = 0; k < column.cells.size() && column.mark == DecimalMark::kUnknown; ++k) {
      column.mark = MarkOf(column.cells[k]);
    }
    if (shared != DecimalMark::kPoint && column.mark != DecimalMark::kUnknown) shared = column.mark;
  }
  for (size_t i = 0; i < columns.size(); ++i) {
    ColumnSample& column = columns[i];
    if (column.mark != DecimalMark::kUnknown || layout.contents[i] != Content::kNumber) continue;
    const auto doubtful = std::ranges::find_if(column.cells, [](const std::string& cell) {
      return Contains(cell, ",") && IsNumber(cell);
    });
    column.mark = shared;
    if (doubtful == column.cells.end() || shared != DecimalMark::kUnknown) continue;
    if (layout.separator != ';') {
      return Unmet(
          "column {}: the comma in {} could mark decimals or thousands; give --decimal comma or "
          "--decimal point",
          i + 1, Quoted(*doubtful));
    }
    column.mark = DecimalMark::kComma;
  }
  return absl::OkStatus();
}

// By exact name, by name in any case, and then by number.
absl::StatusOr<size_t> FindColumn(const TableLayout& layout, std::string_view flag,
                                  const std::string& wanted) {
  const std::vector<std::string>& names = layout.header;
  std::vector<size_t> matches;
  for (const bool exact : {true, false}) {
    if (!matches.empty()) break;
    for (size_t i = 0; i < names.size(); ++i) {
      if (exact ? names[i] == wanted : Lower(names[i]) == Lower(Trim(wanted))) matches.push_back(i);
    }
  }
  if (matches.size() == 1) return matches[0];
  if (matches.size() > 1) {
    return Invalid("{} is {}, but columns {} and {} both have that name; give its number", flag,
                   Quoted(wanted), matches[0] + 1, matches[1] + 1);
  }
  size_t number = 0;
  std::from_chars(wanted.data(), wanted.data() + wanted.size(), number);
  if (AllDigits(wanted) && number >= 1 && number <= layout.width) return number - 1;
  std::vector<std::string> quoted;
  for (size_t i = 0; i < std::min<size_t>(names.size(), 20); ++i)
    quoted.push_back(Quoted(names[i]));
  return Invalid("{} is {}, but there is no such column; give a number from 1 to {}{}{}", flag,
                 Quoted(wanted), layout.width, names.empty() ? "" : ", or one of ",
                 absl::StrJoin(quoted, ", "));
}

absl::StatusOr<std::vector<size_t>> FindColumns(const TableLayout& layout, std::string_view flag,
                                                const std::vector<std::string>& wanted) {
  std::vector<size_t> found;
  for (const std::string& name : wanted) {
    LEADLAG_ASSIGN_OR_RETURN(found.emplace_back(), FindColumn(layout, flag, name));
  }
  return found;
}

bool Has(const std::vector<size_t>& list, size_t column) {
  return std::ranges::count(list, column) > 0;
}

// With a date in one column and the time of day in another, both.
std::vector<size_t> WithOtherHalf(const TableLayout& layout,
                                  const std::vector<ColumnSample>& columns, size_t found) {
  const auto part = [&](size_t i) {
    return layout.contents[i] == Content::kTime ? SplitDateAndClock(columns[i].cells[0])
                                                : DateAndClock{"-", "-"};
  };
  for (size_t other = 0; other < columns.size(); ++other) {
    if (part(found).clock.empty() && part(other).date.empty()) return {found, other};
    if (part(found).date.empty() && part(other).clock.empty()) return {other, found};
  }
  return {found};
}

absl::StatusOr<std::vector<size_t>> FindTimes(const TableLayout& layout,
                                              std::vector<ColumnSample> columns,
                                              const std::vector<size_t>& spoken_for,
                                              const ReadOptions& options) {
  std::optional<size_t> found;
  if (options.time.empty()) {
    for (const size_t column : spoken_for) columns[column].may_be_time = false;
    found = FindTimeColumn(columns, options, /*may_guess=*/true);
  } else if (options.time != "none") {
    LEADLAG_ASSIGN_OR_RETURN(found, FindColumn(layout, "--time", options.time));
  }
  if (found) return WithOtherHalf(layout, columns, *found);
  if (options.step_seconds) return std::vector<size_t>();
  return Invalid(
      "the input has no time column; give the step with --dt or --rate, or the column with --time");
}

template <typename Cells>
std::string TimeCell(const std::vector<size_t>& times, const Cells& cells) {
  std::string text;
  for (const size_t column : times) {
    if (column < cells.size()) text += (text.empty() ? "" : " ") + std::string(cells[column]);
  }
  return text;
}

absl::Status DetectTime(const TableLayout& layout, const ColumnSample& first, const Sample& sample,
                        const ReadOptions& options, TableForm& form) {
  ColumnSample column = {first.name, {}, first.mark};
  for (const Row& row : layout.rows) {
    if (std::string cell = TimeCell(form.times, row.cells); !IsMissing(cell))
      column.cells.push_back(std::move(cell));
  }
  CellSplitter splitter(layout.separator);
  const auto cell_of = [&](std::string_view line) {
    return splitter.Split(line) ? TimeCell(form.times, splitter.cells()) : "";
  };
  LEADLAG_ASSIGN_OR_RETURN(form.time, DetectTimeForm(column, options, sample, cell_of));
  return absl::OkStatus();
}

// Such as the row numbers that pandas writes.
bool IsLabel(const TableLayout& layout, const ColumnSample& column, size_t index) {
  if (layout.header.empty() || layout.width == 1 || !std::ranges::all_of(column.cells, AllDigits))
    return false;
  const bool counts_rows = index == 0 && column.cells.size() > 1 &&
                           IsOneOf(column.cells[0] + column.cells[1], {"01", "12"});
  return IsOneOf(Lower(column.name), {"index", "id", "#", "unnamed: 0"}) ||
         (column.name.empty() && counts_rows);
}

}  // namespace

absl::StatusOr<TableForm> AssignColumns(const TableLayout& layout, const Sample& sample,
                                        const ReadOptions& options) {
  TableForm form = {layout.separator, !layout.header.empty(), layout.rows[0].line};
  std::vector<ColumnSample> samples = SampleColumns(layout);
  LEADLAG_RETURN_IF_ERROR(SettleMarks(layout, options, samples));
  LEADLAG_ASSIGN_OR_RETURN(form.keys, FindColumns(layout, "--key", options.keys));
  LEADLAG_ASSIGN_OR_RETURN(const std::vector<size_t> chosen,
                           FindColumns(layout, "--columns", options.columns));
  std::vector<size_t> spoken_for = chosen;
  spoken_for.insert(spoken_for.end(), form.keys.begin(), form.keys.end());
  LEADLAG_ASSIGN_OR_RETURN(form.times, FindTimes(layout, samples, spoken_for, options));
  if (!form.times.empty())
    LEADLAG_RETURN_IF_ERROR(DetectTime(layout, samples[form.times[0]], sample, options, form));

  size_t channels = 0;
  for (size_t i = 0; i < layout.width; ++i) {
    Column column = {form.has_header ? layout.header[i] : "", Role::kPassed,
                     layout.contents[i] == Content::kNumber && !Has(form.keys, i), samples[i].mark};
    const bool is_free = !Has(form.keys, i) && !Has(form.times, i);
    if (Has(chosen, i) && !is_free)
      return Invalid("column {} is in --columns, but is also the time or a key", i + 1);
    if (chosen.empty() ? is_free && column.is_numeric && !IsLabel(layout, samples[i], i)
                       : Has(chosen, i)) {
      column.role = Role::kFiltered;
    } else if (chosen.empty() && is_free && layout.contents[i] == Content::kEmpty) {
      column.role = options.refuses_missing ? Role::kFiltered : Role::kUndecided;
    }
    channels += column.role == Role::kPassed ? 0 : 1;
    form.columns.push_back(std::move(column));
  }
  if (channels == 0)
    return Unmet("no column from line {} on has numbers to filter; name one with --columns",
                 form.first_data_line);
  if (channels > kMaxChannels) {
    return Unmet("{} columns have numbers, but the limit is {}; choose some with --columns",
                 channels, kMaxChannels);
  }
  return form;
}

}  // namespace leadlag::cli
