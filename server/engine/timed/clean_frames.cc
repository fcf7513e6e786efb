#include "server/engine/timed/clean_frames.h"

#include <array>

#include "base/limits.h"
#include "base/work_meter.h"
#include "server/engine/scans.h"
#include "server/engine/timed/due_points.h"
#include "server/engine/timed/timed.h"
#include "server/engine/timed/timed_kernel.h"
#include "server/engine/timed/timed_move.h"
#include "server/engine/work_costs.h"

namespace leadlag::engine {
namespace {

// The samples that are scanned at once stay in the cache until they are filtered.
constexpr size_t kScannedSamples = 2 * kMaxChannels;

size_t CountCleanSamples(const Rules& rules, const SeriesState& series,
                         std::span<const double> samples) {
  const std::vector<Intake>& intakes = series.stages->intakes;
  const size_t channels = intakes.size();
  if (channels == 1) {
    const ChannelRules& own = RulesOf(rules, 0);
    return CountNear(samples.first(RangeStage::CountAccepted(own.valid, samples)), intakes[0].last,
                     own.spike_size);
  }
  for (size_t first = 0; first < samples.size(); first += channels) {
    for (size_t i = 0; i < channels; ++i) {
      const double last = first == 0 ? intakes[i].last : samples[first + i - channels];
      if (!IsCleanSample(RulesOf(rules, i), last, samples[first + i])) return first;
    }
  }
  return samples.size();
}

size_t CountCleanFrames(const Rules& rules, const SeriesState& series,
                        std::span<const double> samples, std::span<const int64_t> times_ns) {
  const size_t channels = series.channels.size();
  size_t frames = std::min(times_ns.size(), kScannedSamples / channels);
  // A short look comes first, so that a dirty stretch is not scanned again for each of its frames.
  for (const size_t most : {std::min<size_t>(frames, 4), frames}) {
    frames = CountRising(times_ns.first(most), series.clock.last_time_ns, rules.max_gap_ns);
    frames = CountCleanSamples(rules, series, samples.first(frames * channels)) / channels;
    if (frames < 4) break;
  }
  return frames;
}

// `before` is the clock as it was before these frames.
void NoteCleanFrames(const Clock& before, std::span<const int64_t> times_ns, SeriesState& series) {
  const size_t count = times_ns.size();
  const auto step_to = [&](size_t i) {
    return Elapsed(i == 0 ? before.last_time_ns : times_ns[i - 1], times_ns[i]);
  };
  series.clock.steps_ns = {step_to(count - 1),
                           count == 1 ? before.steps_ns[0] : step_to(count - 2)};
  for (size_t i = 0; i < series.channels.size(); ++i)
    series.stages->intakes[i].last = series.channels[i].last_input;
}

// The kernel takes frames and their points together.
size_t FilterTileToGrid(const TimedKernel& kernel, const Plan& plan, const Rules& rules,
                        SeriesState& series, std::span<const double> samples,
                        std::span<const int64_t> times_ns, size_t room, Points& points) {
  times_ns = times_ns.first(CountCleanFrames(rules, series, samples,
                                             times_ns.first(std::min(times_ns.size(), kGridTile))));
  if (times_ns.empty() || times_ns.back() == INT64_MAX) return 0;
  const Clock before = series.clock;
  Due due = PointsBetween(rules.every_ns, GivenUntil(before), times_ns.back());
  if (const uint64_t most = std::min(room, 2 * kGridTile); due.count > most) {
    due.count = most;
    times_ns = {times_ns.begin(), std::ranges::lower_bound(times_ns, due.TimeOf(most, rules))};
    if (times_ns.empty()) return 0;
  }
  const size_t first = points.times_ns.size();
  points.times_ns.resize(first + due.count);
  points.samples.resize(first + due.count);
  int64_t* const points_ns = points.times_ns.data() + first;
  for (size_t i = 0; i < due.count; ++i) points_ns[i] = due.TimeOf(i, rules);

  const TimedKernel::Taken taken =
      kernel.filter_to_points(plan, rules, series, samples.data(), times_ns, {points_ns, due.count},
                              points.samples.data() + first);
  points.times_ns.resize(first + taken.points);
  points.samples.resize(first + taken.points);
  WorkMeter::Spend(taken.points * TimedMoveCost(plan.order));
  if (taken.points > 0) series.clock.given_until_ns = points.times_ns.back();
  if (taken.frames > 0) NoteCleanFrames(before, times_ns.first(taken.frames), series);
  return taken.frames;
}

}  // namespace

size_t FilterCleanFrames(const Plan& plan, const Rules& rules, SeriesState& series,
                         std::span<double> samples, std::span<const int64_t> times_ns,
                         size_t first_frame, Marks& marks) {
  if (!IsCalm(series)) return 0;
  const size_t frames = CountCleanFrames(rules, series, samples, times_ns);
  if (frames == 0) return 0;
  const Clock before = series.clock;
  const size_t channels = series.channels.size();
  // A clean frame can have no mark but an overflow.
  const size_t overflows = marks.overflowed_samples.size();
  FilterTimed(plan, rules, series, samples.first(frames * channels), times_ns.first(frames), marks);
  for (uint32_t& mark : std::span(marks.overflowed_samples).subspan(overflows))
    mark += static_cast<uint32_t>(first_frame * channels);
  NoteCleanFrames(before, times_ns.first(frames), series);
  return frames;
}

size_t FilterCleanFramesToGrid(const Plan& plan, const Rules& rules, SeriesState& series,
                               std::span<const double> samples, std::span<const int64_t> times_ns,
                               size_t first_frame, size_t most_points, Marks& marks,
                               Points& points) {
  if (!IsCalm(series)) return 0;
  const size_t channels = series.channels.size();
  const TimedKernel* const kernel =
      channels == 1 && plan.order == 1 ? ChooseTimedKernel(plan, rules) : nullptr;
  const auto first_step = static_cast<double>(Elapsed(series.clock.last_time_ns, times_ns[0]));
  if (kernel != nullptr && HasClosedForm(std::get<TimedPlan>(plan.motion), first_step)) {
    const size_t room = most_points - std::min(most_points, points.times_ns.size());
    return FilterTileToGrid(*kernel, plan, rules, series, samples, times_ns, room, points);
  }
  // Otherwise the plain path takes the frames before the next point, and their outputs are dropped.
  const Due due = PointsBetween(rules.every_ns, GivenUntil(series.clock), INT64_MAX);
  const size_t most = std::min(times_ns.size(), kScannedSamples / channels);
  size_t frames = 0;
  while (frames < most && (due.count == 0 || times_ns[frames] < due.first_ns)) ++frames;
  if (frames == 0) return 0;
  frames = CountCleanFrames(rules, series, samples, times_ns.first(frames));
  std::array<double, kScannedSamples> copy;
  std::copy_n(samples.begin(), frames * channels, copy.begin());
  return FilterCleanFrames(plan, rules, series, copy, times_ns.first(frames), first_frame, marks);
}

}  // namespace leadlag::engine
