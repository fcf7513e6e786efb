// From a table's first lines to its reader.
#include <algorithm>
#include <utility>

#include "base/errors.h"
#include "client/reading/columns/labels.h"
#include "client/reading/io/text.h"
#include "client/reading/table/stated_step.h"
#include "client/reading/table/table_reader.h"
#include "client/reading/table/text_cells.h"

namespace leadlag::client {
namespace {

// For input that never has a number: it may still have a header, and rows of missing samples.
absl::StatusOr<TableLayout> LayoutWithoutNumbers(const Sample& sample, const ReadOptions& options) {
  TableLayout layout = {options.separator.value_or(',')};
  for (const char separator : {';', '\t'}) {
    if (!options.separator && !sample.lines.empty() &&
        Contains(sample.lines[0].text, {&separator, 1}))
      layout.separator = separator;
  }
  layout.rows = SplitRows(sample.lines, layout.separator);
  if (layout.rows.empty()) return layout;
  layout.width = layout.rows[0].cells.size();
  layout.contents.assign(layout.width, Content::kEmpty);
  if (!std::ranges::all_of(layout.rows[0].cells, IsMissing)) {
    layout.header = layout.rows[0].cells;
    layout.rows.erase(layout.rows.begin());
  }
  for (Row& row : layout.rows) {
    const auto text = std::ranges::find_if_not(row.cells, IsMissing);
    if (text != row.cells.end()) {
      return Unmet("line {}, column {}: {} is not a number, and the input has no numbers to filter",
                   row.line, text - row.cells.begin() + 1, Quoted(*text));
    }
    row.cells.resize(layout.width);
  }
  return layout;
}

// The whole of an input with no rows: its header, if it has one.
class EmptyTable : public Format {
 public:
  EmptyTable(std::vector<std::string> header, const ReadOptions& options)
      : header_(std::move(header)), text_cells_(options) {}

  absl::Status Read(const Line& line, Chunk& chunk) override {
    for (size_t i = 0; i < header_.size(); ++i) {
      text_cells_.Append(header_[i], chunk.text);
      chunk.text += i + 1 < header_.size() ? ',' : '\n';
    }
    header_.clear();
    return line.fault == nullptr ? absl::OkStatus() : *line.fault;
  }

  absl::Status Finish(Chunk& /*chunk*/) override { return absl::OkStatus(); }
  const Understanding& understood() const override { return understood_; }
  std::vector<std::string> ChannelNames() const override { return {}; }

 private:
  std::vector<std::string> header_;
  TextCells text_cells_;
  Understanding understood_ = {.form = {{"format", "a table with no rows"}}};
};

// A column that has had only such cells as ERR may be a measurement, which another row would show.
bool IsWorthWaiting(const TableLayout& layout) {
  constexpr size_t kMostRowsHeld = 8;
  for (size_t i = 0; i < layout.width && layout.rows.size() < kMostRowsHeld; ++i) {
    const auto is_error = [&](const Row& row) { return IsErrorWord(row.cells[i]); };
    if (layout.contents[i] == Content::kText && std::ranges::all_of(layout.rows, is_error) &&
        (layout.header.empty() || !HoldsStates({layout.header[i]})))
      return true;
  }
  return false;
}

}  // namespace

DetectedFormat DetectTable(const Sample& sample, const ReadOptions& options) {
  LEADLAG_ASSIGN_OR_RETURN(TableLayout layout, FindLayout(sample, options));
  if (layout.rows.empty()) {
    const bool ends_in_missing = !sample.lines.empty() && !Trim(sample.lines.back().text).empty() &&
                                 IsMissing(Trim(sample.lines.back().text));
    if (!sample.is_whole && !ends_in_missing) return nullptr;
    LEADLAG_ASSIGN_OR_RETURN(layout, LayoutWithoutNumbers(sample, options));
    if (layout.rows.empty()) return std::make_unique<EmptyTable>(std::move(layout.header), options);
  }
  if (sample.is_live && IsWorthWaiting(layout)) return nullptr;
  const std::optional<double> stated_step = FindStatedStep(sample, layout);
  LEADLAG_ASSIGN_OR_RETURN(TableForm form, AssignColumns(layout, stated_step, sample, options));
  if (layout.skipped_lines > 0) {
    options.note(Say("the data starts at line {}; leaving out {} line{} above it",
                     form.first_data_line, layout.skipped_lines,
                     layout.skipped_lines == 1 ? "" : "s"));
  }
  return MakeTableReader(std::move(form), options);
}

}  // namespace leadlag::client
