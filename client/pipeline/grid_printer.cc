#include "client/pipeline/grid_printer.h"

#include <algorithm>
#include <utility>

#include "base/errors.h"

namespace leadlag::client {

std::vector<std::shared_ptr<RowText>> RowsOf(const Chunk& chunk, size_t channels) {
  std::vector<std::shared_ptr<RowText>> rows;
  RowText row;
  uint32_t start = 0;
  const auto end_row = [&](size_t end) {
    row.text = chunk.text.substr(start, end - start);
    rows.push_back(std::make_shared<RowText>(std::exchange(row, {})));
    start = static_cast<uint32_t>(end);
  };
  for (Slot slot : chunk.slots()) {
    if (slot.gap == Gap::kRowEnd) {
      end_row(slot.at);
      continue;
    }
    const RowText::Frame frame = {slot.series, static_cast<uint32_t>(slot.sample / channels)};
    if (slot.HasSample() && (row.frames.empty() || row.frames.back() != frame))
      row.frames.push_back(frame);
    slot.at -= start;
    row.slots.push_back(slot);
  }
  if (start < chunk.text.size()) end_row(chunk.text.size());
  return rows;
}

GridPrinter::GridPrinter(TimeWriter times, size_t channels, bool is_reversed, Writer write,
                         RoundingWatch& rounding)
    : times_(std::move(times)),
      channels_(channels),
      is_reversed_(is_reversed),
      write_(std::move(write)),
      rounding_(rounding) {}

void GridPrinter::AddPoint(const RowPlace& place, int64_t time_ns,
                           std::span<const double> outputs) {
  points_.push_back({place, time_ns, outputs_.size()});
  outputs_.insert(outputs_.end(), outputs.begin(), outputs.end());
  has_had_points_ = true;
}

absl::Status GridPrinter::PrintLine(std::span<const Point> points) {
  const RowText& row = *points[0].place.row;
  for (const Slot& slot : row.slots) {
    if (!slot.IsTime()) continue;
    time_cells_.resize(std::max<size_t>(time_cells_.size(), slot.sample + 1));
    time_cells_[slot.sample].assign(row.text, slot.at - slot.span, slot.span);
  }
  if (!time_cells_.empty()) LEADLAG_RETURN_IF_ERROR(times_.Write(points[0].time_ns, time_cells_));
  const auto output_for = [&](const Slot& slot) {
    const auto point =
        std::ranges::find(points, slot.series, [](const Point& one) { return one.place.series; });
    return point == points.end() ? NAN : outputs_[point->first_output + slot.sample % channels_];
  };
  line_starts_.push_back(text_.size());
  if (rounding_.Wants(row.slots)) rounding_.See(row.text, row.slots, output_for);
  FillGaps(row.text, row.slots, output_for, time_cells_, text_);
  return absl::OkStatus();
}

absl::Status GridPrinter::PrintPoints() {
  constexpr size_t kPieceBytes = 256 << 10;
  const auto line_of = [](const Point& point) {
    return std::pair(point.time_ns, point.place.row->number);
  };
  if (!std::ranges::is_sorted(points_, {}, line_of)) std::ranges::sort(points_, {}, line_of);
  for (auto first = points_.begin(); first != points_.end();) {
    const auto end = std::find_if(first, points_.end(), [&](const Point& point) {
      return line_of(point) != line_of(*first);
    });
    LEADLAG_RETURN_IF_ERROR(PrintLine({first, end}));
    if (text_.size() > kPieceBytes) LEADLAG_RETURN_IF_ERROR(Flush());
    first = end;
  }
  points_.clear();
  outputs_.clear();
  return absl::OkStatus();
}

void GridPrinter::PassThrough(const std::string& text) {
  line_starts_.push_back(text_.size());
  text_ += text;
}

absl::Status GridPrinter::Flush() {
  std::string piece = std::exchange(text_, "");
  if (is_reversed_) {
    const std::string lines = std::exchange(piece, "");
    size_t end = lines.size();
    for (auto start = line_starts_.rbegin(); start != line_starts_.rend(); end = *start++)
      piece.append(lines, *start, end - *start);
  }
  line_starts_.clear();
  return piece.empty() ? absl::OkStatus() : write_(piece);
}

}  // namespace leadlag::client
