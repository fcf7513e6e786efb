// Timestamps, for a series that has stages before or after the filter.
#include <algorithm>
#include <cmath>
#include <utility>

#include "base/work_meter.h"
#include "leadlag/engine/engine.h"
#include "server/engine/flush_to_zero.h"
#include "server/engine/sample.h"
#include "server/engine/stages/intake.h"
#include "server/engine/timed/forecast.h"
#include "server/engine/timed/frame_clock.h"
#include "server/engine/timed/solution.h"
#include "server/engine/timed/timed.h"
#include "server/engine/timed/timed_intake.h"
#include "server/engine/work_costs.h"

namespace leadlag::engine {
namespace {

// The points that are due: a stretch of a grid, or a single point if there is no grid.
struct Due {
  int64_t first_ns = 0;
  uint64_t count = 0;
};

int64_t FloorDivide(int64_t value, int64_t divisor) {
  return value / divisor - (value % divisor < 0 ? 1 : 0);
}

int64_t GivenUntil(const Clock& clock) {
  return std::max(clock.last_time_ns, clock.given_until_ns);
}

// Returns the points in (after_ns, until_ns].
Due PointsBetween(int64_t every_ns, int64_t after_ns, int64_t until_ns) {
  if (until_ns <= after_ns) return {};
  if (every_ns == 0) return {until_ns, 1};
  const int64_t before = FloorDivide(after_ns, every_ns);
  const uint64_t count = Elapsed(before, FloorDivide(until_ns, every_ns));
  return count == 0 ? Due() : Due{(before + 1) * every_ns, count};
}

Due DueByFrame(const Rules& rules, const Clock& clock, int64_t time_ns) {
  if (IsNextFrame(rules, clock, time_ns))
    return PointsBetween(rules.every_ns, GivenUntil(clock), time_ns);
  const bool goes_back = clock.started && time_ns <= clock.last_time_ns;
  const bool is_new =
      goes_back ? clock.late_run >= rules.late_limit : time_ns > clock.given_until_ns;
  return {time_ns, is_new && time_ns % rules.every_ns == 0 ? 1U : 0U};
}

Due DueInSilence(const Rules& rules, const Clock& clock, int64_t until_ns) {
  if (!clock.started || until_ns <= clock.last_time_ns) return {};
  if (Elapsed(clock.last_time_ns, until_ns) > LongestStep(rules, clock)) {
    if (rules.every_ns == 0) return {};
    until_ns = static_cast<int64_t>(Nanoseconds{clock.last_time_ns} + LongestStep(rules, clock));
  }
  return PointsBetween(rules.every_ns, GivenUntil(clock), until_ns);
}

Nanoseconds DelayOf(const Plan& plan) { return std::get<TimedPlan>(plan.motion).delay_ns; }

// `now_ns` is the newest frame's time. Returns how many did not fit.
uint64_t AddPoints(const Plan& plan, const Rules& rules, Solution& solution, int64_t now_ns,
                   Due due, size_t most_points, SeriesState& series, Points& points) {
  const size_t channels = series.channels.size();
  for (Nanoseconds at_ns = due.first_ns; due.count > 0 && points.times_ns.size() < most_points;
       --due.count, at_ns += rules.every_ns) {
    if (!WorkMeter::Spend(FrameCost(plan, channels))) break;
    series.clock.given_until_ns = points.times_ns.emplace_back(static_cast<int64_t>(at_ns));
    points.samples.resize(points.samples.size() + channels);
    solution.OutputsAt(now_ns - at_ns + DelayOf(plan),
                       &points.samples[points.samples.size() - channels]);
  }
  return due.count;
}

// The same, from a state that does not move.
uint64_t AddForecastPoints(const Plan& plan, const Rules& rules, Forecast& forecast, int64_t now_ns,
                           Due due, size_t most_points, SeriesState& series, Points& points) {
  Solution solution = forecast.SolutionFrom(Nanoseconds{now_ns} - due.first_ns + DelayOf(plan));
  return AddPoints(plan, rules, solution, now_ns, due, most_points, series, points);
}

class StagedRun {
 public:
  StagedRun(const Plan& plan, const Rules& rules, SeriesState& series, Marks& marks)
      : plan_(plan),
        rules_(rules),
        series_(series),
        stages_(StagesOf(plan, series)),
        intake_(plan, rules, series),
        channels_(series.channels.size()),
        marks_(marks) {}

  void FilterFrame(size_t frame, int64_t time_ns, double* samples) {
    if (!PutInFlight(frame, time_ns, samples)) {
      std::fill_n(samples, channels_, kNoOutput);
      return;
    }
    Solution solution(plan_, rules_, series_);
    solution.OutputsAt(DelayOf(plan_), samples);
    for (size_t index = 0; index < channels_; ++index) {
      if (!plan_.delays()) {
        // A missing sample has no output, even where its bridge is known already.
        if (stages_.intakes[index].missing_run > rules_.hold_samples) samples[index] = kNoOutput;
      } else if (std::isnan(samples[index])) {
        marks_.delayed_blank_samples.push_back(Position(frame, index));
      }
    }
    Commit(solution, frame);
    TakeFrame(series_.clock, time_ns);
  }

  // Returns how many points did not fit, in which case the frame is not taken.
  uint64_t FilterFrameToGrid(size_t frame, int64_t time_ns, const double* samples,
                             size_t most_points, Points& points) {
    if (IsNextFrame(rules_, series_.clock, time_ns) &&
        intake_.LeaveOutIfAllBridged(frame, samples, marks_))
      return 0;
    const size_t room = most_points - std::min(most_points, points.times_ns.size());
    const bool starts_over = GivesUpAwaitedFrame(time_ns);
    Clock clock = series_.clock;
    if (starts_over) clock.given_until_ns = clock.last_time_ns;
    const Due due = DueByFrame(rules_, clock, time_ns);
    if (due.count > room) {
      if (room > 0) GiveSome(frame, time_ns, samples, due, most_points, points);
      return due.count - room;
    }
    if (!PutInFlight(frame, time_ns, samples)) return 0;
    stages_.awaits_frame = false;
    if (starts_over) {
      series_.clock.given_until_ns = clock.given_until_ns;
      marks_.clock_reset_frames.push_back(static_cast<uint32_t>(frame));
    }
    Solution solution(plan_, rules_, series_);
    AddPoints(plan_, rules_, solution, time_ns, due, most_points, series_, points);
    solution.CatchUp(DelayOf(plan_));
    Commit(solution, frame);
    TakeFrame(series_.clock, time_ns);
    return 0;
  }

 private:
  uint32_t Position(size_t frame, size_t index) const { return frame * channels_ + index; }

  // Whether this frame comes in place of one whose gap had only some of its pages taken. Those
  // points may reach years ahead, so the grid goes back to the last frame that was taken.
  bool GivesUpAwaitedFrame(int64_t time_ns) const {
    return stages_.awaits_frame && time_ns <= series_.clock.given_until_ns &&
           IsNextFrame(rules_, series_.clock, time_ns);
  }

  // Returns false if the frame is late.
  bool PutInFlight(size_t frame, int64_t time_ns, const double* samples) {
    Clock& clock = series_.clock;
    if (IsNextFrame(rules_, clock, time_ns)) {
      intake_.Push(frame, Elapsed(clock.last_time_ns, time_ns), samples, marks_);
      return true;
    }
    const OddFrame kind =
        JudgeOddFrame(rules_, clock, time_ns, static_cast<uint32_t>(frame), marks_,
                      [&] { return ReplacesFrame(plan_, rules_, series_, samples); });
    if (kind == OddFrame::kLate) return false;
    const bool starts = kind == OddFrame::kFirst || kind == OddFrame::kAfterGap;
    if (starts) {
      stages_.frames.oldest = stages_.frames.steps_ns.size();
      stages_.frames.behind_ns = 0;
      std::ranges::fill(stages_.intakes, Intake());
    }
    intake_.Push(frame, 0, samples, marks_);
    if (!starts) return true;
    Solution solution(plan_, rules_, series_);
    solution.Begin(stages_.earlier_outputs.data());
    Commit(solution, frame);
    return true;
  }

  // Gives the points that fit, all of which are before the frame. The frame is needed to draw the
  // input, so it is put in flight and then withdrawn.
  void GiveSome(size_t frame, int64_t time_ns, const double* samples, Due due, size_t most_points,
                Points& points) {
    Forecast forecast(plan_, rules_, series_);
    Marks unwanted;
    forecast.Suppose().Push(frame, Elapsed(series_.clock.last_time_ns, time_ns), samples, unwanted);
    AddForecastPoints(plan_, rules_, forecast, time_ns, due, most_points, series_, points);
    stages_.awaits_frame = true;
  }

  void Commit(const Solution& solution, size_t frame) {
    solution.Commit(stages_.frames);
    for (size_t index = 0; index < channels_ && !solution.overflowed().empty(); ++index) {
      if (std::ranges::count(solution.overflowed(), index) > 0)
        marks_.overflowed_samples.push_back(Position(frame, index));
    }
  }

  const Plan& plan_;
  const Rules& rules_;
  SeriesState& series_;
  Stages& stages_;
  TimedIntake intake_;
  size_t channels_;
  Marks& marks_;
};

}  // namespace

void FilterStagedTimed(const Plan& plan, const Rules& rules, SeriesState& series,
                       std::span<double> samples, std::span<const int64_t> times_ns, Marks& marks) {
  if (times_ns.empty()) return;
  StagedRun run(plan, rules, series, marks);
  for (size_t frame = 0; frame < times_ns.size(); ++frame)
    run.FilterFrame(frame, times_ns[frame], &samples[frame * series.channels.size()]);
}

Progress FilterToGrid(const Plan& plan, const Rules& rules, SeriesState& series,
                      std::span<const double> samples, std::span<const int64_t> times_ns,
                      size_t most_points, Marks& marks, Points& points) {
  const FlushToZero flush;
  marks.Clear();
  Progress progress;
  if (times_ns.empty()) return progress;
  StagedRun run(plan, rules, series, marks);
  for (size_t& frame = progress.frames; frame < times_ns.size(); ++frame) {
    progress.points_left = run.FilterFrameToGrid(
        frame, times_ns[frame], &samples[frame * series.channels.size()], most_points, points);
    if (progress.points_left > 0 || WorkMeter::IsSpent()) break;
  }
  series.offset += progress.frames;
  return progress;
}

double CountPoints(const Rules& rules, Clock& clock, std::span<const int64_t> times_ns,
                   std::optional<int64_t> until_ns) {
  double count = 0;
  Marks unwanted;
  for (const int64_t time_ns : times_ns) {
    if (rules.every_ns != 0) count += static_cast<double>(DueByFrame(rules, clock, time_ns).count);
    if (IsNextFrame(rules, clock, time_ns) ||
        JudgeOddFrame(rules, clock, time_ns, 0, unwanted, [] { return false; }) != OddFrame::kLate)
      TakeFrame(clock, time_ns);
  }
  return count + (until_ns ? static_cast<double>(DueInSilence(rules, clock, *until_ns).count) : 0);
}

uint64_t Extrapolate(const Plan& plan, const Rules& rules, SeriesState& series, int64_t until_ns,
                     size_t most_points, Points& points) {
  const Due due = DueInSilence(rules, series.clock, until_ns);
  if (due.count == 0) return 0;
  const FlushToZero flush;
  const int64_t last_ns = series.clock.last_time_ns;
  const uint64_t within_ns = SaturatingSum(Elapsed(last_ns, until_ns), 1);
  Forecast forecast(plan, rules, series);
  const Nanoseconds stood_ns = TimedIntake::HasStandingSpike(plan, series, within_ns)
                                   ? forecast.Suppose().PushStandingSpikes(within_ns)
                                   : 0;
  return AddForecastPoints(plan, rules, forecast, static_cast<int64_t>(last_ns + stood_ns), due,
                           most_points, series, points);
}

void CatchUpWithSilence(const Plan& plan, const Rules& rules, SeriesState& series) {
  Clock& clock = series.clock;
  if (!clock.started || clock.given_until_ns <= clock.last_time_ns) return;
  if (rules.every_ns != 0 && DueInSilence(rules, clock, INT64_MAX).count == 0) return;
  uint64_t silence_ns = Elapsed(clock.last_time_ns, clock.given_until_ns);
  if (rules.max_gap_ns != Rules().max_gap_ns)
    clock.silent_ns = SaturatingSum(clock.silent_ns, silence_ns);
  clock.last_time_ns = clock.given_until_ns;
  if (series.stages) series.stages->awaits_frame = false;
  if (series.stages) silence_ns = TimedIntake(plan, rules, series).PassSilence(silence_ns);

  const auto in_flight_ns = static_cast<uint64_t>(std::min<Nanoseconds>(silence_ns, DelayOf(plan)));
  Solution solution(plan, rules, series);
  if (silence_ns > in_flight_ns) solution.HoldFor(silence_ns - in_flight_ns);
  if (!plan.delays()) solution.CatchUp(0);
  if (series.stages) solution.Commit(series.stages->frames);
  if (in_flight_ns == 0) return;

  const size_t channels = series.channels.size();
  FramesInFlight& frames = StagesOf(plan, series).frames;
  for (size_t index = 0; index < channels; ++index) {
    const ChannelState& channel = series.channels[index];
    Arrival held = {channel.last_input, channel.missing_run,
                    channel.started ? Arrival::kNext : Arrival::kBeforeStart};
    if (frames.size() > 0) held = frames.arrivals[frames.arrivals.size() - channels];
    if (held.kind == Arrival::kFirst) held.kind = Arrival::kNext;
    if (RulesOf(rules, index).is_rate) held.value = 0;
    frames.arrivals.push_back(held);
  }
  frames.AddStep(in_flight_ns);
}

void CatchUpWithOutput(const Plan& plan, const Rules& rules, SeriesState& series) {
  Stages& stages = StagesOf(plan, series);
  Solution solution(plan, rules, series);
  solution.OutputsAt(DelayOf(plan), stages.earlier_outputs.data());
  solution.CommitAt(DelayOf(plan), stages.frames);
}

}  // namespace leadlag::engine
