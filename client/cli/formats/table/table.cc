// From a table's first lines to its reader.
#include <algorithm>
#include <utility>

#include "base/errors.h"
#include "client/cli/formats/table/cells.h"
#include "client/cli/formats/table/table_reader.h"
#include "client/cli/io/text.h"

namespace leadlag::cli {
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
  explicit EmptyTable(std::vector<std::string> header) : header_(std::move(header)) {}

  absl::Status Read(const Line& line, Chunk& chunk) override {
    for (size_t i = 0; i < header_.size(); ++i) {
      AppendCell(header_[i], chunk.text);
      chunk.text += i + 1 < header_.size() ? ',' : '\n';
    }
    header_.clear();
    return line.fault == nullptr ? absl::OkStatus() : *line.fault;
  }

  absl::Status Finish() override { return absl::OkStatus(); }
  std::vector<std::string> ChannelNames() const override { return {}; }

 private:
  std::vector<std::string> header_;
};

}  // namespace

DetectedFormat DetectTable(const Sample& sample, const ReadOptions& options) {
  LEADLAG_ASSIGN_OR_RETURN(TableLayout layout, FindLayout(sample, options));
  if (layout.rows.empty()) {
    const bool ends_in_missing = !sample.lines.empty() && !Trim(sample.lines.back().text).empty() &&
                                 IsMissing(Trim(sample.lines.back().text));
    if (!sample.is_whole && !ends_in_missing) return nullptr;
    LEADLAG_ASSIGN_OR_RETURN(layout, LayoutWithoutNumbers(sample, options));
    if (layout.rows.empty()) return std::make_unique<EmptyTable>(std::move(layout.header));
  }
  LEADLAG_ASSIGN_OR_RETURN(TableForm form, AssignColumns(layout, sample, options));
  if (layout.skipped_lines > 0) {
    options.note(fmt::format("the data starts at line {}; leaving out {} line{} above it",
                             form.first_data_line, layout.skipped_lines,
                             layout.skipped_lines == 1 ? "" : "s"));
  }
  return MakeTableReader(std::move(form), options);
}

}  // namespace leadlag::cli
