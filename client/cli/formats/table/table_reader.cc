#include "client/cli/formats/table/table_reader.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/errors.h"
#include "client/cli/formats/series_key.h"
#include "client/cli/formats/table/cells.h"
#include "client/cli/formats/time/step_check.h"
#include "client/cli/io/text.h"

namespace leadlag::cli {
namespace {

class TableReader : public Format {
 public:
  TableReader(TableForm form, const ReadOptions& options)
      : form_(std::move(form)),
        options_(options),
        splitter_(form_.separator),
        times_(form_.time),
        step_check_(options),
        skips_(options),
        values_(form_.columns.size()) {
    for (size_t i = 0; i < form_.columns.size(); ++i) {
      if (form_.columns[i].role != Role::kPassed) channels_.push_back(i);
    }
  }

  absl::Status Read(const Line& line, Chunk& chunk) override {
    if (line.fault != nullptr) return *line.fault;
    if (line.number < form_.first_data_line) return absl::OkStatus();
    if (line.number == form_.first_data_line && form_.has_header) WriteHeader(chunk.text);
    if (!open_row_.empty()) return ContinueRow(line.text, chunk);
    line_ = line.number;
    const std::string_view text = Trim(line.text);
    if (text.empty()) return absl::OkStatus();
    const bool is_whole = splitter_.Split(line.text);
    if (!IsDigit(text[0]) && IsComment(text) && !(is_whole && LooksLikeData(text)))
      return absl::OkStatus();
    if (is_whole) return ReadRow(chunk);
    open_row_ = line.text;
    return absl::OkStatus();
  }

  TimeReader* times() override { return &times_; }

  absl::Status Finish() override {
    step_check_.Finish();
    return open_row_.empty() ? absl::OkStatus() : UnclosedQuote();
  }

  std::vector<std::string> ChannelNames() const override {
    std::vector<std::string> names;
    for (const size_t column : channels_) names.push_back(form_.columns[column].name);
    return names;
  }

 private:
  std::string_view Cell(size_t column) const {
    return column < splitter_.cells().size() ? splitter_.cells()[column] : "";
  }

  absl::Status UnclosedQuote() const {
    return Unmet("line {}: a quote is opened and never closed", line_);
  }

  absl::Status BadCell(size_t column, std::string_view cell, std::string_view what) const {
    const std::string& name = form_.columns[column].name;
    return Unmet("line {}, column {}{}: {} is not {}", line_, column + 1,
                 name.empty() ? "" : " (" + Quoted(name) + ")", Quoted(cell), what);
  }

  // A first cell may start with # too: a label such as "#3", or a spreadsheet's error.
  bool LooksLikeData(std::string_view text) const {
    if (text.size() < 2 || IsPadding(text[1]) || splitter_.cells().size() != form_.columns.size())
      return false;
    if (form_.columns[0].role != Role::kPassed)
      return IsMissing(Cell(0)) || IsSpreadsheetError(Cell(0));
    return !form_.columns[0].is_numeric && std::ranges::count(form_.times, 0) == 0 &&
           IsNumber(Cell(channels_[0]));
  }

  absl::Status ContinueRow(std::string_view text, Chunk& chunk) {
    open_row_ += '\n';
    open_row_ += text;
    if (open_row_.size() > kLongestLine) return UnclosedQuote();
    if (!Contains(text, "\"") || !splitter_.Split(open_row_)) return absl::OkStatus();
    absl::Status status = ReadRow(chunk);
    open_row_.clear();
    return status;
  }

  void WriteHeader(std::string& out) const {
    for (const Column& column : form_.columns) {
      if (&column != form_.columns.data()) out += ',';
      AppendCell(column.name, out);
      if (!options_.append || column.role == Role::kPassed) continue;
      out += ',';
      AppendCell(column.name + "_filtered", out);
    }
    out += '\n';
  }

  // Logs that were joined end to end repeat it.
  bool IsHeaderAgain() const {
    for (size_t i = 0; i < form_.columns.size(); ++i) {
      if (Cell(i) != form_.columns[i].name) return false;
    }
    return form_.has_header;
  }

  // A spreadsheet's last row may sum up the others. It has a label, and no time.
  bool IsTotals() const {
    const std::string_view label = Cell(0);
    if (form_.times.empty() || label.empty() || IsDigit(label[0]) || label.size() > 12)
      return false;
    return (form_.times[0] == 0 || Cell(form_.times[0]).empty()) &&
           IsOneOf(Lower(label), {"total", "totals", "grand total", "sum", "average", "mean"});
  }

  absl::Status ReadValues() {
    for (const size_t i : channels_) {
      Column& column = form_.columns[i];
      const std::string_view cell = Cell(i);
      if (column.role == Role::kUndecided && !IsMissing(cell)) {
        column.role = ContentOf(cell) == Content::kNumber ? Role::kFiltered : Role::kPassed;
      }
      values_[i] = NAN;
      if (column.role == Role::kPassed || ReadSample(cell, column.mark, values_[i])) continue;
      LEADLAG_RETURN_IF_ERROR(skips_.Tolerate(BadCell(i, cell, "a number")));
    }
    return absl::OkStatus();
  }

  std::optional<int64_t> ReadTime() {
    if (form_.times.size() == 1) return times_.Read(Cell(form_.times[0]));
    joined_time_.assign(Cell(form_.times[0])).append(" ").append(Cell(form_.times[1]));
    return times_.Read(joined_time_);
  }

  void ReadKey() {
    key_.clear();
    for (const size_t& column : form_.keys) {
      if (&column != form_.keys.data()) key_ += kKeyPartSeparator;
      key_ += Cell(column);
    }
    FitKey(key_);
  }

  absl::Status ReadRow(Chunk& chunk) {
    const std::vector<std::string_view>& cells = splitter_.cells();
    for (size_t i = form_.columns.size(); i < cells.size(); ++i) {
      if (cells[i].empty()) continue;
      return skips_.Tolerate(Unmet("line {}, column {}: {} is beyond the table's {} columns", line_,
                                   i + 1, Quoted(cells[i]), form_.columns.size()));
    }
    // Where every column is a channel, a row of bare separators is a frame of missing samples.
    const bool is_bare = std::ranges::all_of(cells, std::ranges::empty);
    if ((is_bare && channels_.size() < form_.columns.size()) || IsHeaderAgain())
      return absl::OkStatus();
    if (IsTotals()) {
      options_.note(fmt::format("leaving out line {}, which is a row of totals", line_));
      return absl::OkStatus();
    }
    if (!form_.keys.empty()) ReadKey();

    std::optional<int64_t> time_ns;
    if (!options_.step_seconds) {
      time_ns = ReadTime();
      if (!time_ns) return skips_.Tolerate(BadCell(form_.times[0], Cell(form_.times[0]), "a time"));
    } else if (!form_.times.empty() && step_check_.WantsTimes()) {
      step_check_.Add(key_, ReadTime());
    }
    LEADLAG_RETURN_IF_ERROR(ReadValues());
    WriteRow(chunk.BeginFrame(key_, time_ns), chunk);
    return absl::OkStatus();
  }

  void WriteRaw(size_t index, std::string& out) const {
    const Column& column = form_.columns[index];
    const std::string_view cell = Cell(index);
    const bool needs_point = column.is_numeric && Contains(cell, ",");
    const std::optional<std::string> plain =
        needs_point ? PlainNumber(cell, column.mark) : std::nullopt;
    AppendCell(plain ? *plain : cell, out);
  }

  void WriteRow(uint32_t series, Chunk& chunk) const {
    const Gap gap = form_.columns.size() == 1 && !options_.append ? Gap::kLoneCell : Gap::kCell;
    auto channel = channels_.begin();
    for (size_t i = 0; i < form_.columns.size(); ++i) {
      if (i > 0) chunk.text += ',';
      const bool is_channel = channel != channels_.end() && *channel == i;
      const bool is_filtered = form_.columns[i].role == Role::kFiltered;
      if (!is_filtered || options_.append) WriteRaw(i, chunk.text);
      if (!is_channel) continue;
      ++channel;
      if (options_.append) chunk.text += ',';
      const uint32_t sample = chunk.AddSample(series, values_[i]);
      if (is_filtered) chunk.AddGap(gap, series, sample);
    }
    chunk.text += '\n';
  }

  TableForm form_;
  const ReadOptions& options_;
  CellSplitter splitter_;
  TimeReader times_;
  StepCheck step_check_;
  Skips skips_;
  std::vector<size_t> channels_;
  // Of the row being read.
  size_t line_ = 0;
  std::string open_row_;
  std::string key_;
  std::string joined_time_;
  std::vector<double> values_;
};

}  // namespace

std::unique_ptr<Format> MakeTableReader(TableForm form, const ReadOptions& options) {
  return std::make_unique<TableReader>(std::move(form), options);
}

}  // namespace leadlag::cli
