#include "client/pipeline/grid_pipeline.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "base/errors.h"
#include "client/reading/time/grace.h"

namespace leadlag::client {
namespace {

using std::chrono::nanoseconds;

int64_t Plus(int64_t time_ns, int64_t more_ns) {
  int64_t sum = 0;
  return __builtin_add_overflow(time_ns, more_ns, &sum) ? std::numeric_limits<int64_t>::max() : sum;
}

}  // namespace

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
        block_ends_.emplace_back();
      }
      v1::Block& block = *batch.mutable_blocks()->rbegin();
      const auto samples = series.samples.begin() + frame.index * channels;
      block.mutable_samples()->Add(samples, samples + channels);
      block.add_times_ns(step.time_ns);
      steps_.push_back(step);
      block_ends_.back() = steps_.size();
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

absl::Status GridPipeline::TakeBlock(const v1::BlockOutput& block, size_t frames) {
  const v1::Points& points = block.points();
  int next_point = 0;
  const auto add_points_of = [&](const Step& step) {
    for (; next_point < points.times_ns_size() && points.times_ns(next_point) <= step.time_ns;
         ++next_point) {
      const bool is_before = points.times_ns(next_point) < step.time_ns && step.series->last.row;
      AddPoint(points, next_point, is_before ? step.series->last : step.place);
    }
  };
  for (size_t frame = 0; frame < frames; ++frame) {
    const Step& step = steps_[next_step_++];
    if (!std::ranges::binary_search(SpanOf(block.late_frames()), frame) &&
        !std::ranges::binary_search(SpanOf(block.left_out_frames()), frame)) {
      add_points_of(step);
      *step.series = {step.place, step.time_ns, arrived_, step.time_ns};
      if (options_.is_live) next_wake_ = std::min(next_wake_, WhenDue(*step.series));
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

absl::Status GridPipeline::TakePage(const v1::BatchOutput& page) {
  for (int i = 0; i < page.blocks_size(); ++i) {
    const v1::BlockOutput& block = page.blocks(i);
    const bool is_cut = page.has_remainder() && std::cmp_equal(page.remainder().block(), i);
    const size_t frames =
        is_cut ? page.remainder().frame() : block_ends_[next_block_++] - next_step_;
    if (route_.traces != nullptr) {
      route_.traces->AddOutputs(block.key(), SpanOf(block.points().times_ns()),
                                SpanOf(block.points().samples()));
    }
    LEADLAG_RETURN_IF_ERROR(TakeBlock(block, frames));
  }
  return printer_.Flush();
}

absl::Status GridPipeline::Push(Chunk chunk) {
  if (chunk.empty()) return absl::OkStatus();
  arrived_ = Clock::now();
  rows_ = RowsOf(chunk, std::max<size_t>(options_.channels, 1));
  if (options_.is_newest_first) std::ranges::reverse(rows_);
  steps_.clear();
  block_ends_.clear();
  next_row_ = next_step_ = next_block_ = 0;
  route_.tally.Add(chunk);
  v1::Batch batch = Plan(chunk);
  PassThrough();
  LEADLAG_RETURN_IF_ERROR(route_.filterer.FilterInPages(
      std::move(batch), [this](const v1::BatchOutput& page) { return TakePage(page); }));
  if (series_.size() > 2 * size_after_sweep_) ForgetSilentSeries();
  return absl::OkStatus();
}

void GridPipeline::ForgetSilentSeries() {
  const Clock::time_point now = Clock::now();
  absl::erase_if(series_, [&](const auto& entry) {
    const std::chrono::duration<double> silence = now - entry.second.arrived;
    return !entry.second.last.row || silence.count() > 2 * options_.longest_silence_seconds + 1;
  });
  size_after_sweep_ = series_.size();
}

// A series' clock is taken to have run on from its last time at the pace of ours. That holds for
// one that is set wrong, or counts from its boot.
GridPipeline::Clock::time_point GridPipeline::WhenDue(const Series& series) const {
  constexpr int64_t kLongestSleepNs = 3600 * kSecondNs;
  const int64_t every_ns = options_.every_ns;
  const int64_t to_next_ns = every_ns - (series.asked_until_ns % every_ns + every_ns) % every_ns;
  return series.arrived + nanoseconds(series.asked_until_ns - series.last_ns +
                                      std::min(to_next_ns, kLongestSleepNs) + GraceNs(every_ns));
}

int GridPipeline::SleepMs() const {
  if (next_wake_ == Clock::time_point::max()) return -1;
  const auto wait = std::chrono::ceil<std::chrono::milliseconds>(next_wake_ - Clock::now());
  return static_cast<int>(std::max<int64_t>(wait.count(), 0));
}

absl::Status GridPipeline::Wake() {
  ForgetSilentSeries();
  const Clock::time_point now = Clock::now();
  next_wake_ = Clock::time_point::max();
  v1::Batch batch;
  std::vector<const Series*> asked;
  for (auto& [key, series] : series_) {
    if (WhenDue(series) <= now) {
      const int64_t silence_ns = nanoseconds(now - series.arrived).count();
      series.asked_until_ns = Plus(series.last_ns, silence_ns - GraceNs(options_.every_ns));
      v1::Block& block = *batch.add_blocks();
      block.set_key(key);
      block.set_until_ns(series.asked_until_ns);
      asked.push_back(&series);
    }
    next_wake_ = std::min(next_wake_, WhenDue(series));
  }
  // Each look is at every series, so those that fall due at about the same time wait for another.
  next_wake_ = std::max(
      next_wake_, now + nanoseconds(GraceNs(options_.every_ns) / 4) + 4 * (Clock::now() - now));
  size_t first = 0;
  const auto take = [&](const v1::BatchOutput& page) {
    for (int i = 0; i < page.blocks_size(); ++i) {
      const v1::Points& points = page.blocks(i).points();
      for (int k = 0; k < points.times_ns_size(); ++k) AddPoint(points, k, asked[first + i]->last);
      if (route_.traces == nullptr) continue;
      route_.traces->AddOutputs(page.blocks(i).key(), SpanOf(points.times_ns()),
                                SpanOf(points.samples()));
    }
    first += page.remainder().block();
    return absl::OkStatus();
  };
  if (!asked.empty())
    LEADLAG_RETURN_IF_ERROR(route_.filterer.FilterInPages(std::move(batch), take));
  LEADLAG_RETURN_IF_ERROR(printer_.PrintPoints());
  return printer_.Flush();
}

}  // namespace leadlag::client
