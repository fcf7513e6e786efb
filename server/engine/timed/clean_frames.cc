#include "server/engine/timed/clean_frames.h"

#include <array>

#include "base/limits.h"
#include "base/work_meter.h"
#include "server/engine/scans.h"
#include "server/engine/timed/course.h"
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

// Does what the kernel's `filter_to_points` does, a frame at a time, and so for any order and step.
// It stops where the kernel would do better.
TimedKernel::Taken FilterToPointsInTurn(const Plan& plan, const Rules& rules, SeriesState& series,
                                        const double* samples, std::span<const int64_t> times_ns,
                                        std::span<const int64_t> points_ns, double* outputs) {
  constexpr size_t kShortStepsWorthKernel = 32;
  const auto& timed = std::get<TimedPlan>(plan.motion);
  const Outlet outlet(plan, rules, 0);
  ChannelState& channel = series.channels[0];
  int64_t& last_ns = series.clock.last_time_ns;
  TimedKernel::Taken taken = {0, 0};
  for (size_t short_steps = 0;
       taken.frames < times_ns.size() && short_steps < kShortStepsWorthKernel; ++taken.frames) {
    const int64_t time_ns = times_ns[taken.frames];
    const uint64_t step_ns = Elapsed(last_ns, time_ns);
    const Arrival next = {samples[taken.frames], 0, Arrival::kNext};
    const Course course(outlet, channel, series.clock, &next, step_ns);
    const auto move = [&](uint64_t elapsed_ns, std::array<double, kMaxOrder>& state) {
      for (size_t k = 0; k < plan.order; ++k) state[k] = channel.values[k];
      course.Move(state.data(), elapsed_ns);
    };
    std::array<double, kMaxOrder> at_frame;
    move(step_ns, at_frame);
    const double output = outlet.Output(at_frame.data(), next.value);
    if (!std::isfinite(output)) break;
    for (; taken.points < points_ns.size() && points_ns[taken.points] < time_ns; ++taken.points) {
      const uint64_t elapsed_ns = Elapsed(last_ns, points_ns[taken.points]);
      std::array<double, kMaxOrder> at_point;
      move(elapsed_ns, at_point);
      outputs[taken.points] =
          outlet.Show(outlet.Output(at_point.data(), course.InputAt(elapsed_ns)), 0);
    }
    if (taken.points < points_ns.size() && points_ns[taken.points] == time_ns)
      outputs[taken.points++] = output;
    for (size_t k = 0; k < plan.order; ++k) channel.values[k] = at_frame[k];
    channel.last_input = next.value;
    last_ns = time_ns;
    const bool is_short = plan.order == 1 && HasClosedForm(timed, static_cast<double>(step_ns));
    short_steps = is_short ? short_steps + 1 : 0;
  }
  return taken;
}

using ToPoints = decltype(TimedKernel::filter_to_points);

// Returns null if frames and their points are better taken apart.
ToPoints ChooseToPoints(const Plan& plan, const Rules& rules, const SeriesState& series,
                        int64_t next_ns) {
  const TimedKernel* const kernel =
      series.channels.size() == 1 ? ChooseTimedKernel(plan, rules) : nullptr;
  if (kernel == nullptr) return nullptr;
  const auto step = static_cast<double>(Elapsed(series.clock.last_time_ns, next_ns));
  if (plan.order > 1)
    return static_cast<double>(rules.every_ns) < 4 * step ? &FilterToPointsInTurn : nullptr;
  return HasClosedForm(std::get<TimedPlan>(plan.motion), step) ? kernel->filter_to_points
                                                               : &FilterToPointsInTurn;
}

// Takes frames and their points together.
size_t FilterTileToGrid(ToPoints to_points, const Plan& plan, const Rules& rules,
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

  const TimedKernel::Taken taken = to_points(plan, rules, series, samples.data(), times_ns,
                                             {points_ns, due.count}, points.samples.data() + first);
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
  if (const ToPoints to_points = ChooseToPoints(plan, rules, series, times_ns[0])) {
    const size_t room = most_points - std::min(most_points, points.times_ns.size());
    return FilterTileToGrid(to_points, plan, rules, series, samples, times_ns, room, points);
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
