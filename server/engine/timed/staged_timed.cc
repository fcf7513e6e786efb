// Timestamps, for a series that has stages before or after the filter.
#include <algorithm>
#include <cmath>
#include <utility>

#include "base/work_meter.h"
#include "leadlag/engine/engine.h"
#include "server/engine/flush_to_zero.h"
#include "server/engine/sample.h"
#include "server/engine/stages/intake.h"
#include "server/engine/timed/clean_frames.h"
#include "server/engine/timed/due_points.h"
#include "server/engine/timed/forecast.h"
#include "server/engine/timed/frame_clock.h"
#include "server/engine/timed/solution.h"
#include "server/engine/timed/timed.h"
#include "server/engine/timed/timed_intake.h"
#include "server/engine/work_costs.h"

namespace leadlag::engine {
namespace {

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
    if (due.count > 0 && room == 0) return due.count;
    if (starts_over) {
      series_.clock.given_until_ns = clock.given_until_ns;
      marks_.clock_reset_frames.push_back(static_cast<uint32_t>(frame));
    }
    if (due.count > room) {
      GiveSome(frame, time_ns, samples, due, most_points, points);
      return due.count - room;
    }
    if (!PutInFlight(frame, time_ns, samples)) return 0;
    stages_.awaits_frame = false;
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
  const size_t channels = series.channels.size();
  const bool only_checks = StagesOnlyCheck(plan, rules);
  for (size_t frame = 0; frame < times_ns.size();) {
    const size_t clean =
        only_checks ? FilterCleanFrames(plan, rules, series, samples.subspan(frame * channels),
                                        times_ns.subspan(frame), frame, marks)
                    : 0;
    if (clean == 0) run.FilterFrame(frame, times_ns[frame], &samples[frame * channels]);
    frame += std::max<size_t>(clean, 1);
  }
}

Progress FilterToGrid(const Plan& plan, const Rules& rules, SeriesState& series,
                      std::span<const double> samples, std::span<const int64_t> times_ns,
                      size_t most_points, Marks& marks, Points& points) {
  const FlushToZero flush;
  marks.Clear();
  Progress progress;
  if (times_ns.empty()) return progress;
  StagedRun run(plan, rules, series, marks);
  const size_t channels = series.channels.size();
  const bool only_checks = StagesOnlyCheck(plan, rules);
  for (size_t& frame = progress.frames; frame < times_ns.size() && !WorkMeter::IsSpent();) {
    const size_t clean =
        only_checks
            ? FilterCleanFramesToGrid(plan, rules, series, samples.subspan(frame * channels),
                                      times_ns.subspan(frame), frame, most_points, marks, points)
            : 0;
    if (clean == 0) {
      progress.points_left = run.FilterFrameToGrid(frame, times_ns[frame],
                                                   &samples[frame * channels], most_points, points);
      if (progress.points_left > 0) break;
    }
    frame += std::max<size_t>(clean, 1);
  }
  series.offset += progress.frames;
  return progress;
}

double CountPoints(const Rules& rules, Clock& clock, std::span<const int64_t> times_ns,
                   std::optional<int64_t> until_ns) {
  double count = 0;
  Marks unwanted;
  for (size_t i = 0; i < times_ns.size(); ++i) {
    // A run of next frames has the points that one frame at its end would have.
    if (rules.every_ns != 0 && times_ns.size() - i > kShortestScan &&
        IsNextFrame(rules, clock, times_ns[i])) {
      i += CountRising(times_ns.subspan(i + 1), times_ns[i], rules.max_gap_ns);
      count +=
          static_cast<double>(PointsBetween(rules.every_ns, GivenUntil(clock), times_ns[i]).count);
      TakeFrame(clock, times_ns[i]);
      continue;
    }
    const int64_t time_ns = times_ns[i];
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
