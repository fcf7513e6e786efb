#include "client/reading/table/table_layout.h"

#include <algorithm>
#include <map>
#include <utility>

#include "base/errors.h"
#include "client/reading/columns/labels.h"
#include "client/reading/columns/sentinels.h"
#include "client/reading/io/text.h"
#include "client/reading/time/time_detection.h"

namespace leadlag::client {
namespace {

std::vector<Content> ColumnContents(const std::vector<const Row*>& rows, size_t width) {
  std::vector<Content> contents(width, Content::kEmpty);
  for (size_t column = 0; column < width; ++column) {
    std::map<Content, size_t> counts;
    size_t errors = 0;
    for (const Row* row : rows) {
      if (column >= row->cells.size()) continue;
      const Content content = ContentOf(row->cells[column]);
      ++(content == Content::kText && IsErrorWord(row->cells[column]) ? errors : counts[content]);
    }
    counts[counts.contains(Content::kNumber) ? Content::kNumber : Content::kText] += errors;
    counts[Content::kEmpty] = 0;
    contents[column] =
        std::ranges::max_element(counts, {}, [](const auto& count) { return count.second; })->first;
  }
  return contents;
}

struct Fit {
  size_t values = 0;
  size_t texts = 0;
  bool names_time = false;
};

// What a row has in the columns that should hold values.
Fit FitOf(const Row& row, const std::vector<Content>& contents) {
  Fit fit;
  for (size_t column = 0; column < std::min(row.cells.size(), contents.size()); ++column) {
    if (contents[column] != Content::kNumber && contents[column] != Content::kTime) continue;
    const Content content = ContentOf(row.cells[column]);
    fit.values += content == contents[column] ? 1 : 0;
    fit.texts += content != contents[column] && content != Content::kEmpty ? 1 : 0;
    fit.names_time = fit.names_time || (content == Content::kText && IsTimeName(row.cells[column]));
  }
  return fit;
}

// The first row that is plainly data, and then any flawed ones just above it: those must be
// reported, not mistaken for a preamble.
size_t FindFirstDataRow(const std::vector<Row>& rows, const std::vector<Content>& contents) {
  const auto is_heading = [&](const Row& row) {
    const Fit fit = FitOf(row, contents);
    const bool is_dashes = row.cells.size() > 1 && std::ranges::count(row.cells, "-") > 0;
    return fit.names_time || (fit.values == 0 && (fit.texts > 0 || is_dashes));
  };
  const auto is_plain = [&](const Row& row) {
    const Fit fit = FitOf(row, contents);
    return fit.values > 0 && fit.texts == 0 && row.cells.size() >= contents.size();
  };
  auto first = std::ranges::find_if(rows, is_plain);
  if (first == rows.end()) first = std::ranges::find_if(rows, HasValue);
  // A preamble can have lines that look like data, but then a header that names time follows them.
  const auto header = std::find_if(first, rows.end(),
                                   [&](const Row& row) { return FitOf(row, contents).names_time; });
  if (header != rows.end() &&
      std::none_of(rows.begin(), first,
                   [&](const Row& row) { return FitOf(row, contents).names_time; }) &&
      std::any_of(header, rows.end(), is_plain) &&
      (first == rows.begin() || (first - 1)->cells.size() < contents.size())) {
    first = std::find_if(header, rows.end(), is_plain);
  }
  // Settings have their names in a first column that the data leaves empty, and names below them.
  const auto names =
      std::find_if(rows.rbegin(), std::make_reverse_iterator(first), [&](const Row& row) {
        return row.cells.size() > 1 && !row.cells[0].empty() && !row.cells[1].empty() &&
               is_heading(row);
      }).base();
  if (contents[0] == Content::kEmpty && names != first && names != rows.end() &&
      std::all_of(first, names,
                  [](const Row& row) { return !row.cells[0].empty() || IsBare(row); }))
    first = names;
  while (first != rows.begin() && !is_heading(*(first - 1)) &&
         2 * (first - 1)->cells.size() > contents.size())
    --first;
  // A bare row under a title is not a frame of missing samples.
  while (first != rows.end() && IsBare(*first) && first->cells.size() > 1) ++first;
  return static_cast<size_t>(first - rows.begin());
}

// Drops the columns that separators at the ends of rows make.
void SettleWidth(TableLayout& layout) {
  layout.width = std::max(layout.width, layout.header.size());
  const auto is_empty_at = [&](const std::vector<std::string>& cells) {
    return cells.size() < layout.width || cells[layout.width - 1].empty();
  };
  while (layout.width > 1 && is_empty_at(layout.header) &&
         std::ranges::all_of(layout.rows, is_empty_at, &Row::cells)) {
    --layout.width;
  }
  std::vector<const Row*> all;
  for (Row& row : layout.rows) {
    row.cells.resize(std::max(row.cells.size(), layout.width));
    all.push_back(&row);
  }
  layout.contents = ColumnContents(all, layout.width);
  if (!layout.header.empty()) layout.header.resize(layout.width);
  if (!layout.units.empty()) layout.units.resize(layout.width);
}

std::span<const SampleLine> LinesBelowHeader(const Sample& sample, const ReadOptions& options) {
  return {std::ranges::upper_bound(sample.lines, options.header_line.value_or(0), {},
                                   &SampleLine::number),
          sample.lines.end()};
}

absl::StatusOr<TableLayout> LayOut(const Sample& sample, char separator,
                                   const ReadOptions& options) {
  TableLayout layout = {separator};
  std::vector<Row> rows = SplitRows(LinesBelowHeader(sample, options), separator);
  for (Row& row : rows) {
    for (std::string& cell : row.cells) {
      if (!IsNumber(cell) && IsListedAsMissing(cell, options)) cell = "NA";
    }
  }
  const std::vector<const Row*> last = LastDataRows(rows);
  layout.width = UsualWidth(last);
  if (layout.width == 0) return layout;
  const auto first = rows.begin() + static_cast<ptrdiff_t>(
                                        FindFirstDataRow(rows, ColumnContents(last, layout.width)));
  layout.rows.assign(first, rows.end());
  if (layout.rows.empty()) return layout;
  rows.erase(first, rows.end());
  if (options.header_line) {
    LEADLAG_RETURN_IF_ERROR(TakeHeader(sample, *options.header_line, std::move(rows), layout));
  } else {
    FindHeader(sample, std::move(rows), layout);
  }
  SettleWidth(layout);
  return layout;
}

}  // namespace

Content ContentOf(std::string_view cell) {
  if (IsMissing(cell)) return Content::kEmpty;
  if (IsNumber(cell)) return Content::kNumber;
  if (IsCalendarTime(cell)) return Content::kTime;
  return IsNearlyNumber(cell) ? Content::kNumber : Content::kText;
}

absl::StatusOr<TableLayout> FindLayout(const Sample& sample, const ReadOptions& options) {
  std::optional<char> separator = options.separator;
  if (!separator && !sample.lines.empty()) separator = DeclaredSeparator(sample.lines[0].text);
  if (separator) return LayOut(sample, *separator, options);
  LEADLAG_ASSIGN_OR_RETURN(
      TableLayout layout,
      LayOut(sample, ChooseSeparator(LinesBelowHeader(sample, options)), options));
  if (layout.separator != ',' || layout.width > 2 || layout.header.size() == 2) return layout;

  // Lines such as "1,5" may be one number each.
  LEADLAG_ASSIGN_OR_RETURN(TableLayout single, LayOut(sample, ';', options));
  const auto is_one_number = [](const Row& row) {
    return !Contains(row.cells[0], ",") || IsNumber(row.cells[0]);
  };
  const auto has_comma = [](const Row& row) { return Contains(row.cells[0], ","); };
  if (single.width != 1 || !std::ranges::all_of(single.rows, is_one_number) ||
      std::ranges::none_of(single.rows, has_comma) || options.mark == DecimalMark::kPoint) {
    return layout;
  }
  if (options.mark == DecimalMark::kComma || !single.header.empty()) return single;
  const auto suggests_fraction = [](const Row& row) {
    const size_t comma = row.cells[0].find(",0");
    return !Contains(row.cells[0], ",") ||
           (comma != std::string::npos && comma + 2 < row.cells[0].size());
  };
  if (std::ranges::none_of(single.rows, suggests_fraction)) return layout;
  const Row& example = *std::ranges::find_if(single.rows, has_comma);
  return Unmet("line {}: {} could be one number or two; give {} or {}", example.line,
               Quoted(example.cells[0]), Cure("--decimal", "comma"), Cure("--separator", ","));
}

}  // namespace leadlag::client
