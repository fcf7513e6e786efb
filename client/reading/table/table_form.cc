#include "client/reading/table/table_form.h"

#include <algorithm>
#include <charconv>
#include <map>

#include "absl/strings/str_join.h"
#include "base/errors.h"
#include "base/limits.h"
#include "client/reading/columns/labels.h"
#include "client/reading/io/text.h"
#include "client/reading/table/cells.h"
#include "client/reading/time/split_time.h"
#include "client/reading/time/time_detection.h"

namespace leadlag::client {
namespace {

std::string TitleOf(const TableLayout& layout, size_t i) {
  const bool is_usable = !layout.header.empty() && !layout.header[i].empty() &&
                         !Contains(layout.header[i], ",") &&
                         std::ranges::count(layout.header, layout.header[i]) == 1;
  return is_usable ? layout.header[i] : std::to_string(i + 1);
}

// The one that most of its cells have.
void FindUnit(const TableLayout& layout, size_t i, Column& column) {
  std::map<std::pair<std::string_view, std::string_view>, size_t> counts;
  size_t cells = 0;
  for (const Row& row : layout.rows) {
    if (IsMissing(row.cells[i])) continue;
    const WithUnit split = SplitUnit(row.cells[i]);
    ++counts[{split.prefix, split.suffix}];
    ++cells;
  }
  for (const auto& [unit, count] : counts) {
    if (2 * count > cells) std::tie(column.prefix, column.suffix) = unit;
  }
}

ColumnSample SampleColumn(const TableLayout& layout, size_t i, const Column& column) {
  ColumnSample sample = {
      .name = column.name, .title = column.title, .is_numeric = column.is_numeric};
  const std::string unit = layout.units.empty() ? column.suffix : layout.units[i];
  if (UnitInName(unit) && layout.contents[i] != Content::kTime && !HasCalendarName(column.name)) {
    // An oscilloscope calls its first column X, and only the unit shows that it is time.
    if (i == 0 && UnitNs(Trim(unit))) sample.name = "time";
    sample.name += " " + unit;
  }
  for (const Row& row : layout.rows) {
    if (layout.contents[i] == Content::kSetting) break;
    sample.rows.emplace_back(column.WithoutUnit(row.cells[i]));
    if (!IsMissing(row.cells[i])) sample.cells.push_back(sample.rows.back());
  }
  return sample;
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
      return Unmet("column {}: the comma in {} could mark decimals or thousands; give {} or {}",
                   i + 1, Quoted(*doubtful), Cure("--decimal", "comma"),
                   Cure("--decimal", "point"));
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

absl::Status ResolveFlags(const TableLayout& layout, const ReadOptions& options,
                          Evidence& evidence) {
  LEADLAG_ASSIGN_OR_RETURN(
      evidence.keys, FindColumns(layout, "--key", KeyNames(options, Has(layout.header, "none"))));
  LEADLAG_ASSIGN_OR_RETURN(evidence.chosen, FindColumns(layout, "--columns", options.columns));
  LEADLAG_ASSIGN_OR_RETURN(evidence.excluded, FindColumns(layout, "--exclude", options.excluded));
  const bool is_a_name = FindColumn(layout, "", options.time).ok();
  LEADLAG_ASSIGN_OR_RETURN(evidence.times,
                           FindColumns(layout, "--time", TimeNames(options, is_a_name)));
  return absl::OkStatus();
}

// Such as the row numbers that pandas writes.
bool IsRowNumber(const TableLayout& layout, const ColumnSample& column, size_t index) {
  if (layout.header.empty() || layout.width == 1 || !std::ranges::all_of(column.cells, AllDigits))
    return false;
  const bool counts_rows = index == 0 && column.cells.size() > 1 &&
                           IsOneOf(column.cells[0] + column.cells[1], {"01", "12"});
  return IsOneOf(Lower(column.name), {"index", "id", "#", "unnamed: 0"}) ||
         (column.name.empty() && counts_rows);
}

std::vector<Finding> DescribeForm(const TableLayout& layout, const TableForm& form) {
  std::string separator(1, layout.separator);
  if (layout.separator == '\t') separator = "tab";
  if (layout.separator == ' ') separator = "space";
  std::vector<Finding> findings = {
      {"format", fmt::format("a table, from line {}", form.first_data_line), {"--format", "csv"}},
      {"separator", separator, {"--separator", separator}},
      {"header",
       layout.header_line == 0 ? "none" : fmt::format("line {}", layout.header_line),
       {"--header", std::to_string(layout.header_line)}}};
  const auto uses = [&](DecimalMark mark) {
    return std::ranges::count(form.columns, mark, &Column::mark) > 0;
  };
  if (uses(DecimalMark::kPoint) != uses(DecimalMark::kComma)) {
    const char* const mark = uses(DecimalMark::kPoint) ? "point" : "comma";
    findings.push_back({"decimals", mark, {"--decimal", mark}});
  }
  return findings;
}

// The time, unless it takes a guess that could go another way in the next run.
std::vector<size_t> PlainTimeColumns(const Evidence& evidence, const ReadOptions& options) {
  const std::optional<FoundTime> found =
      options.time.empty() ? FindTimeColumn(evidence.columns, options, true) : std::nullopt;
  return found ? std::vector{found->column} : evidence.times;
}

void AssignRoles(const TableLayout& layout, const Evidence& evidence, const ReadOptions& options,
                 TableForm& form) {
  const std::vector<size_t> plain_times = PlainTimeColumns(evidence, options);
  for (size_t i = 0; i < layout.width; ++i) {
    Column& column = form.columns[i];
    const ColumnSample& sample = evidence.columns[i];
    const bool is_open =
        evidence.chosen.empty() && !Has(evidence.keys, i) && !Has(evidence.excluded, i);
    const bool is_free = is_open && !Has(form.survey.times, i) && !Has(form.survey.series.keys, i);
    column.mark = sample.mark;
    if (Has(form.survey.filtered, i)) {
      column.role = Role::kFiltered;
      column.sampled = NumbersOf(sample);
    } else if (is_free && layout.contents[i] == Content::kEmpty) {
      column.role = options.refuses_missing ? Role::kFiltered : Role::kUndecided;
    } else if (is_open && options.continues && column.is_numeric && !Has(plain_times, i)) {
      column.role = Role::kSpare;
    }
    column.is_watched = is_free && !sample.cells.empty() &&
                        (!column.is_numeric || std::ranges::all_of(sample.cells, IsWhole)) &&
                        IdentityOf(sample) == Identity::kNone &&
                        (column.role == Role::kPassed || column.role == Role::kSpare);
    column.is_numeric = column.is_numeric && !Has(form.survey.series.keys, i);
  }
}

}  // namespace

absl::StatusOr<TableForm> AssignColumns(const TableLayout& layout,
                                        std::optional<double> stated_step_seconds,
                                        const Sample& sample, const ReadOptions& options) {
  TableForm form = {layout.separator, !layout.header.empty(), layout.rows[0].line};
  Evidence evidence = {.row_count = layout.rows.size(), .stated_step_seconds = stated_step_seconds};
  for (size_t i = 0; i < layout.width; ++i) {
    Column column = {form.has_header ? layout.header[i] : "", TitleOf(layout, i), Role::kPassed,
                     layout.contents[i] == Content::kNumber};
    if (column.is_numeric) FindUnit(layout, i, column);
    evidence.columns.push_back(SampleColumn(layout, i, column));
    form.columns.push_back(std::move(column));
  }
  LEADLAG_RETURN_IF_ERROR(SettleMarks(layout, options, evidence.columns));
  LEADLAG_RETURN_IF_ERROR(ResolveFlags(layout, options, evidence));
  for (size_t i = 0; i < layout.width && evidence.chosen.empty(); ++i) {
    if (form.columns[i].is_numeric && IsRowNumber(layout, evidence.columns[i], i))
      evidence.excluded.push_back(i);
  }
  CellSplitter splitter(layout.separator);
  evidence.cells_in = [&](std::string_view line, const std::vector<size_t>& columns) {
    std::vector<std::string> cells;
    for (const size_t i : columns) {
      if (splitter.Split(line) && i < splitter.cells().size())
        cells.emplace_back(splitter.cells()[i]);
    }
    return cells;
  };
  LEADLAG_ASSIGN_OR_RETURN(form.survey, SurveyColumns(evidence, sample, options));
  AssignRoles(layout, evidence, options, form);
  form.survey.understood.form = DescribeForm(layout, form);

  const size_t passed = std::ranges::count(form.columns, Role::kPassed, &Column::role);
  if (passed + std::ranges::count(form.columns, Role::kSpare, &Column::role) == layout.width) {
    return Unmet("no column from line {} on has numbers to filter; name one with --columns",
                 form.first_data_line);
  }
  if (layout.width - passed > kMaxChannels) {
    return Unmet("{} columns have numbers, but the limit is {}; choose some with --columns",
                 layout.width - passed, kMaxChannels);
  }
  return form;
}

}  // namespace leadlag::client
