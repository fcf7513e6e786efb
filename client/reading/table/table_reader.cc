#include "client/reading/table/table_reader.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/errors.h"
#include "client/reading/columns/labels.h"
#include "client/reading/columns/row_placer.h"
#include "client/reading/columns/sentinels.h"
#include "client/reading/io/text.h"
#include "client/reading/table/cells.h"
#include "client/reading/table/text_cells.h"

namespace leadlag::client {
namespace {

class TableReader : public Format {
 public:
  TableReader(TableForm form, const ReadOptions& options)
      : form_(std::move(form)),
        options_(options),
        splitter_(form_.separator),
        placer_(std::move(form_.survey), options),
        text_cells_(options),
        skips_(options),
        values_(form_.columns.size()) {
    for (size_t i = 0; i < form_.columns.size(); ++i) {
      const Column& column = form_.columns[i];
      if (column.role != Role::kPassed) channels_.push_back(i);
      if (column.is_watched) watched_.push_back({i});
      sentinels_.emplace_back(column.title, column.sampled, options);
    }
  }

  absl::Status Read(const Line& line, Chunk& chunk) override {
    if (line.fault != nullptr) return *line.fault;
    if (line.number < form_.first_data_line) return absl::OkStatus();
    if (line.number == form_.first_data_line && form_.has_header) WriteHeader(chunk);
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

  const Understanding& understood() const override { return placer_.survey().understood; }
  TimeForm time_form() const override { return placer_.survey().time; }
  bool IsSpare(size_t channel) const override {
    return form_.columns[channels_[channel]].role == Role::kSpare;
  }
  bool HasExplainedLateRows() const override { return placer_.has_explained_late_rows(); }
  void ContinueFrom(const SavedSeries& saved) override {
    placer_.ContinueFrom(saved, !saved.has_empty_key || saved.count > 1);
  }

  absl::Status Finish(Chunk& /*chunk*/) override {
    placer_.Finish();
    return open_row_.empty() ? absl::OkStatus() : UnclosedQuote();
  }

  std::vector<std::string> ChannelNames() const override {
    std::vector<std::string> names;
    for (const size_t column : channels_) names.push_back(form_.columns[column].name);
    return names;
  }

 private:
  struct Watched {
    size_t column;
    int numbers = 0;
  };

  const std::vector<size_t>& times() const { return placer_.survey().times; }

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
    if (form_.columns[0].role == Role::kFiltered || form_.columns[0].role == Role::kUndecided)
      return IsMissing(Cell(0)) || IsSpreadsheetError(Cell(0));
    return !form_.columns[0].is_numeric && !Has(times(), 0U) && IsNumber(Cell(channels_[0]));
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

  void WriteHeader(Chunk& chunk) {
    std::string& out = chunk.text;
    for (const Column& column : form_.columns) {
      if (&column != form_.columns.data()) out += ',';
      text_cells_.Append(column.name, out);
      if (!options_.append || column.role == Role::kPassed || column.role == Role::kSpare) continue;
      out += ',';
      text_cells_.Append(column.name + "_filtered", out);
    }
    out += '\n';
    if (options_.marks_rows) chunk.EndRow();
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
    if (times().empty() || label.empty() || IsDigit(label[0]) || label.size() > 12) return false;
    return (times()[0] == 0 || Cell(times()[0]).empty()) &&
           IsOneOf(Lower(label), {"total", "totals", "grand total", "sum", "average", "mean"});
  }

  // Returns whether it can be read.
  bool ReadValue(size_t i) {
    const Column& column = form_.columns[i];
    double& value = values_[i];
    if (column.role != Role::kFiltered || !options_.missing.empty()) {
      const bool is_listed = IsListedAsMissing(column.WithoutUnit(Cell(i)), options_);
      if (column.role == Role::kUndecided && !IsMissing(Cell(i)) && !is_listed) Decide(i);
      value = column.role == Role::kSpare ? 0 : NAN;
      if (column.role != Role::kFiltered || is_listed) return true;
    }
    if (!ReadSample(column.WithoutUnit(Cell(i)), column.mark, value)) return false;
    value = sentinels_[i].Screen(value);
    return true;
  }

  absl::Status BadValue(size_t i) {
    const Column& column = form_.columns[i];
    if (SplitUnit(Cell(i)).number != Cell(i))
      return skips_.TolerateInColumn(BadCell(i, Cell(i), "in the unit of the other cells"),
                                     column.title);
    const absl::Status fault = BadCell(i, Cell(i), "a number");
    return column.sampled.empty() ? skips_.TolerateInColumn(fault, column.title)
                                  : skips_.Tolerate(fault);
  }

  void Decide(size_t i) {
    Column& column = form_.columns[i];
    const WithUnit first = SplitUnit(Cell(i));
    const bool is_label =
        IsLabel({.name = column.name, .cells = {std::string(Cell(i))}, .is_numeric = true});
    column.role =
        ContentOf(Cell(i)) == Content::kNumber && !is_label ? Role::kFiltered : Role::kPassed;
    column.prefix = first.prefix;
    column.suffix = first.suffix;
    if (double value = 0; ReadSample(first.number, column.mark, value)) column.sampled = {value};
    column.is_numeric = is_label;
    if (column.role == Role::kPassed) watched_.push_back({i});
  }

  // A label's numbers are whole, and text has few at all.
  void WatchForMeasurements() {
    std::erase_if(watched_, [&](Watched& watched) {
      const Column& column = form_.columns[watched.column];
      const std::string_view cell = Cell(watched.column);
      const bool has_fraction =
          cell.find_first_of(".,") != std::string_view::npos && !IsWhole(cell);
      if ((column.is_numeric && !has_fraction) || !HasDigit(cell) || !IsNumber(cell)) return false;
      watched.numbers += has_fraction ? 2 : 1;
      if (watched.numbers < 3) return false;
      options_.warn(
          Say("line {}: {} has such numbers as {}, but passes through; name it in "
              "--columns to filter it",
              line_, Named(column.title), Quoted(cell)));
      return true;
    });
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
      options_.note(Say("leaving out line {}, which is a row of totals", line_));
      return absl::OkStatus();
    }
    const auto cell_at = [&](size_t i) { return form_.columns[i].WithoutUnit(Cell(i)); };
    if (!placer_.Place(cell_at, line_)) return BadTime();
    for (const size_t i : channels_) {
      if (!ReadValue(i)) LEADLAG_RETURN_IF_ERROR(BadValue(i));
    }
    if (!watched_.empty()) WatchForMeasurements();
    if (!key_.empty() || !placer_.key().empty()) FitKey(key_ = placer_.key());
    WriteRow(chunk.BeginFrame(key_, placer_.time_ns()), chunk);
    return absl::OkStatus();
  }

  absl::Status BadTime() {
    std::string joined;
    const absl::Status fault = BadCell(times()[0],
                                       JoinTime(
                                           times(), {}, [&](size_t i) { return Cell(i); }, joined),
                                       "a time");
    return skips_.TolerateTime(fault, placer_.survey().has_readable_times);
  }

  void WriteRaw(size_t index, std::string& out) {
    const Column& column = form_.columns[index];
    const std::string_view cell = Cell(index);
    const bool needs_point = column.is_numeric && Contains(cell, ",");
    const std::optional<std::string> plain =
        needs_point ? PlainNumber(cell, column.mark) : std::nullopt;
    text_cells_.Append(plain ? *plain : cell, out);
  }

  // Returns false if the column is no part of the time.
  bool WriteTime(size_t index, Chunk& chunk) const {
    const auto part = std::ranges::find(times(), index);
    if (part == times().end()) return false;
    const Column& column = form_.columns[index];
    const std::string_view cell = column.WithoutUnit(Cell(index));
    const bool has_unit = cell.size() < Cell(index).size();
    if (has_unit) chunk.text += column.prefix;
    chunk.AddTime(Gap::kTimeCell, part - times().begin(), cell);
    if (has_unit) chunk.text += column.suffix;
    return true;
  }

  void WriteRow(uint32_t series, Chunk& chunk) {
    const Gap gap = form_.columns.size() == 1 && !options_.append ? Gap::kLoneCell : Gap::kCell;
    auto channel = channels_.begin();
    for (size_t i = 0; i < form_.columns.size(); ++i) {
      const Column& column = form_.columns[i];
      if (i > 0) chunk.text += ',';
      const bool is_channel = channel != channels_.end() && *channel == i;
      const bool is_filtered = column.role == Role::kFiltered;
      if ((!is_filtered || options_.append) && !(options_.marks_rows && WriteTime(i, chunk)))
        WriteRaw(i, chunk.text);
      if (!is_channel) continue;
      ++channel;
      if (options_.append && column.role != Role::kSpare) chunk.text += ',';
      const uint32_t sample = chunk.AddSample(series, values_[i]);
      if (!is_filtered) continue;
      if (!column.prefix.empty()) chunk.text += column.prefix;
      chunk.AddGap(gap, series, sample, column.prefix.size());
      if (column.suffix.empty()) continue;
      chunk.text += column.suffix;
      chunk.AddGap(Gap::kUnitEnd, series, sample, column.suffix.size());
    }
    chunk.text += '\n';
    if (!options_.marks_rows) return;
    chunk.AddGap(Gap::kFrame, series, chunk.series()[series].samples.size() - 1);
    chunk.EndRow();
  }

  TableForm form_;
  const ReadOptions& options_;
  CellSplitter splitter_;
  RowPlacer placer_;
  TextCells text_cells_;
  Skips skips_;
  std::vector<size_t> channels_;
  std::vector<Watched> watched_;
  std::vector<Sentinels> sentinels_;
  // Of the row being read.
  size_t line_ = 0;
  std::string open_row_;
  std::string key_;
  std::vector<double> values_;
};

}  // namespace

std::unique_ptr<Format> MakeTableReader(TableForm form, const ReadOptions& options) {
  return std::make_unique<TableReader>(std::move(form), options);
}

}  // namespace leadlag::client
