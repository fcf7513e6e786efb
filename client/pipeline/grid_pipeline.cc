#include "client/pipeline/grid_pipeline.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "base/errors.h"
#include "client/driver/silence_clock.h"
#include "server/session/clock.h"

namespace leadlag::client {

using session::SteadyClockNs;

GridPipeline::GridPipeline(Route route, TimeWriter times, const Options& options)
    : route_(std::move(route)),
      options_(options),
      printer_(std::move(times), options.channels, options.is_newest_first, route_.write,
               route_.tally.rounding()) {}

v1::Batch GridPipeline::Plan(const Chunk& chunk) {
  const size_t channels = options_.channels;
  std::vector<Series*> known;
  for (const SeriesSamples& series : chunk.series()) known.push_back(&series_[series.key]);
  v1::Batch batch;
  for (const std::shared_ptr<RowText>& row : rows_) {
    row->number = row_count_++;
    for (const RowText::Frame& frame : row->frames) {
      const SeriesSamples& series = chunk.series()[frame.series];
      const Step step = {{row, frame.series},
                         series.times_ns[frame.index],
                         known[frame.series],
                         &frame == &row->frames.back()};
      // Within a block the times rise, and so tell which frame each point is for.
      if (steps_.empty() || steps_.back().series != step.series ||
          steps_.back().time_ns >= step.time_ns) {
        batch.add_blocks()->set_key(series.key);
      }
      v1::Block& block = *batch.mutable_blocks()->rbegin();
      const auto samples = series.samples.begin() + frame.index * channels;
      block.mutable_samples()->Add(samples, samples + channels);
      block.add_times_ns(step.time_ns);
      steps_.push_back(step);
    }
  }
  return batch;
}

void GridPipeline::PassThrough() {
  for (; next_row_ < rows_.size() && rows_[next_row_]->frames.empty(); ++next_row_) {
    const RowText& row = *rows_[next_row_];
    std::string text;
    FillGaps(
        row.text, row.slots, [](const Slot& /*slot*/) { return NAN; }, {}, text);
    printer_.PassThrough(text);
  }
}

void GridPipeline::AddPoint(const v1::Points& points, int index, const RowPlace& place) {
  const size_t channels = options_.channels;
  printer_.AddPoint(place, points.times_ns(index),
                    SpanOf(points.samples()).subspan(index * channels, channels));
}

absl::Status GridPipeline::TakeFrames(const Page& page) {
  const v1::BlockOutput& block = page.output;
  const v1::Points& points = block.points();
  if (route_.traces != nullptr)
    route_.traces->AddOutputs(block.key(), SpanOf(points.times_ns()), SpanOf(points.samples()));
  int next_point = 0;
  const auto add_points_of = [&](const Step& step) {
    for (; next_point < points.times_ns_size() && points.times_ns(next_point) <= step.time_ns;
         ++next_point) {
      const bool is_before = points.times_ns(next_point) < step.time_ns && step.series->last.row;
      AddPoint(points, next_point, is_before ? step.series->last : step.place);
    }
  };
  for (size_t frame = 0; frame < page.end - page.first; ++frame) {
    const Step& step = steps_[next_step_++];
    if (!std::ranges::binary_search(SpanOf(block.late_frames()), frame) &&
        !std::ranges::binary_search(SpanOf(block.left_out_frames()), frame)) {
      add_points_of(step);
      *step.series = {step.place, {step.time_ns, arrived_ns_}};
      if (options_.is_live)
        next_wake_ns_ = std::min(next_wake_ns_, step.series->clock.DueNs(options_.every_ns));
    }
    if (!step.ends_row) continue;
    LEADLAG_RETURN_IF_ERROR(printer_.PrintPoints());
    ++next_row_;
    PassThrough();
  }
  if (next_point == points.times_ns_size()) return absl::OkStatus();
  // The page ended in a gap. Only a row of several series has to wait for the rest of it.
  const Step& step = steps_[next_step_];
  add_points_of(step);
  return step.place.row->frames.size() == 1 ? printer_.PrintPoints() : absl::OkStatus();
}

absl::Status GridPipeline::Push(Chunk chunk) {
  if (chunk.empty()) return absl::OkStatus();
  arrived_ns_ = SteadyClockNs();
  rows_ = RowsOf(chunk, std::max<size_t>(options_.channels, 1));
  if (options_.is_newest_first) std::ranges::reverse(rows_);
  steps_.clear();
  next_row_ = next_step_ = 0;
  route_.tally.Add(chunk);
  v1::Batch batch = Plan(chunk);
  PassThrough();
  absl::Status status = route_.filterer.FilterInPages(
      std::move(batch), [this](const Page& page) { return TakeFrames(page); });
  status.Update(printer_.Flush());
  if (series_.size() > 2 * size_after_sweep_) ForgetSilentSeries();
  return status;
}

void GridPipeline::ForgetSilentSeries() {
  const int64_t now_ns = SteadyClockNs();
  absl::erase_if(series_, [&](const auto& entry) {
    const double silence = static_cast<double>(now_ns - entry.second.clock.arrived_ns) / 1e9;
    return !entry.second.last.row || silence > 2 * options_.longest_silence_seconds + 1;
  });
  size_after_sweep_ = series_.size();
}

int GridPipeline::SleepMs() const {
  constexpr int64_t kHourMs = 3'600'000;
  if (next_wake_ns_ == std::numeric_limits<int64_t>::max()) return -1;
  return static_cast<int>(
      std::clamp<int64_t>((next_wake_ns_ - SteadyClockNs()) / 1'000'000 + 1, 0, kHourMs));
}

absl::Status GridPipeline::Wake() {
  ForgetSilentSeries();
  const int64_t now_ns = SteadyClockNs();
  next_wake_ns_ = std::numeric_limits<int64_t>::max();
  v1::Batch batch;
  std::vector<const Series*> asked;
  for (auto& [key, series] : series_) {
    if (const std::optional<int64_t> until_ns = series.clock.Advance(now_ns, options_.every_ns)) {
      v1::Block& block = *batch.add_blocks();
      block.set_key(key);
      block.set_until_ns(*until_ns);
      asked.push_back(&series);
    }
    next_wake_ns_ = std::min(next_wake_ns_, series.clock.DueNs(options_.every_ns));
  }
  // Each wake visits every series, so those that fall due at about the same time share one.
  next_wake_ns_ = std::max(
      next_wake_ns_, now_ns + GraceNs(options_.every_ns) / 4 + 4 * (SteadyClockNs() - now_ns));

  const auto take = [&](const Page& page) {
    const v1::Points& points = page.output.points();
    for (int k = 0; k < points.times_ns_size(); ++k) AddPoint(points, k, asked[page.block]->last);
    if (route_.traces != nullptr)
      route_.traces->AddOutputs(page.output.key(), SpanOf(points.times_ns()),
                                SpanOf(points.samples()));
    return absl::OkStatus();
  };
  if (!asked.empty())
    LEADLAG_RETURN_IF_ERROR(route_.filterer.FilterInPages(std::move(batch), take));
  LEADLAG_RETURN_IF_ERROR(printer_.PrintPoints());
  return printer_.Flush();
}

}  // namespace leadlag::client
