#include "server/engine/timed/timed_intake.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "server/engine/sample.h"
#include "server/engine/stages/bridge.h"
#include "server/engine/stages/intake.h"
#include "server/engine/stages/spike.h"
#include "server/engine/timed/frame_clock.h"

namespace leadlag::engine {
namespace {

constexpr uint64_t kNever = std::numeric_limits<uint64_t>::max();

bool IsUsable(const ChannelRules& own, double sample) {
  return std::isfinite(sample) && own.valid.Holds(sample);
}

uint64_t TimeToStandingSpike(const Plan& plan, const Stages& stages) {
  uint64_t soonest_ns = kNever;
  if (!HoldsInput(plan)) return soonest_ns;
  for (const Intake& intake : stages.intakes) {
    if (intake.spikes.stands_in_ns != 0)
      soonest_ns = std::min(soonest_ns, intake.spikes.stands_in_ns);
  }
  return soonest_ns;
}

}  // namespace

TimedIntake::TimedIntake(const Plan& plan, const Rules& rules, SeriesState& series)
    : plan_(plan), rules_(rules), clock_(series.clock), stages_(StagesOf(plan, series)) {}

std::array<uint64_t, kTimedHistory> TimedIntake::NewestSteps() const {
  const FramesInFlight& frames = stages_.frames;
  if (frames.size() == 0) return clock_.steps_ns;
  return {frames.steps_ns.back(),
          frames.size() == 1 ? clock_.steps_ns[0] : frames.steps_ns[frames.steps_ns.size() - 2]};
}

void TimedIntake::CheckGapOfChannel(size_t frame, size_t index, uint64_t step_ns, Marks& marks) {
  Intake& intake = stages_.intakes[index];
  if (!intake.started || !IsBridged(plan_, rules_, index)) return;
  intake.blank_ns = SaturatingSum(intake.blank_ns, step_ns);
  if (intake.blank_ns <= rules_.max_gap_ns) return;
  intake = {};
  if (marks.restarted_frames.empty() || marks.restarted_frames.back() != frame)
    marks.restarted_frames.push_back(static_cast<uint32_t>(frame));
}

void TimedIntake::Push(size_t frame, uint64_t step_ns, const double* samples, Marks& marks) {
  const bool holds = HoldsInput(plan_);
  const auto [last_step_ns, earlier_step_ns] = NewestSteps();
  const uint64_t rest_ns = step_ns - PushStandingSpikes(step_ns);
  stages_.frames.AddStep(rest_ns);
  for (size_t index = 0; index < stages_.intakes.size(); ++index) {
    Intake& intake = stages_.intakes[index];
    if (rules_.max_gap_ns != kNever) CheckGapOfChannel(frame, index, rest_ns, marks);
    const size_t spikes_before = marks.spike_samples.size();
    stages_.frames.arrivals.push_back(
        Admit(rules_, index, intake, samples[index], Position(frame, index), marks));
    if (intake.missing_run == 0) intake.blank_ns = 0;

    uint64_t& stands_in_ns = intake.spikes.stands_in_ns;
    if (holds && marks.spike_samples.size() > spikes_before) {
      stands_in_ns = TimeToStand(RulesOf(rules_, index), {step_ns, last_step_ns, earlier_step_ns});
      // The channel's first reading is confirmed if it has stood for as long.
      intake.is_confirmed = intake.is_confirmed || step_ns > stands_in_ns;
    } else if (stands_in_ns != 0) {
      // A missing sample ends the reading's stand, unless it is bridged.
      stands_in_ns =
          holds && rules_.bridges_missing ? std::max(stands_in_ns - rest_ns, uint64_t{1}) : 0;
    }
  }
}

uint64_t TimedIntake::PushStandingSpikes(uint64_t within_ns) {
  uint64_t done_ns = 0;
  for (uint64_t step_ns = TimeToStandingSpike(plan_, stages_); step_ns < within_ns - done_ns;
       step_ns = TimeToStandingSpike(plan_, stages_)) {
    done_ns += step_ns;
    stages_.frames.AddStep(step_ns);
    for (size_t index = 0; index < stages_.intakes.size(); ++index) {
      Intake& intake = stages_.intakes[index];
      const bool has_stood = intake.spikes.stands_in_ns == step_ns;
      if (intake.spikes.stands_in_ns != 0) intake.spikes.stands_in_ns -= step_ns;
      stages_.frames.arrivals.push_back(has_stood ? AdmitStandingSpike(rules_, index, intake)
                                                  : HeldArrival(RulesOf(rules_, index), intake));
      if (intake.blank_ns != 0)
        intake.blank_ns = has_stood ? 0 : SaturatingSum(intake.blank_ns, step_ns);
    }
  }
  return done_ns;
}

uint64_t TimedIntake::PassSilence(uint64_t silence_ns) {
  silence_ns -= PushStandingSpikes(SaturatingSum(silence_ns, 1));
  for (Intake& intake : stages_.intakes) {
    intake.spikes.stands_in_ns -= std::min(intake.spikes.stands_in_ns, silence_ns);
    if (intake.blank_ns != 0) intake.blank_ns = SaturatingSum(intake.blank_ns, silence_ns);
  }
  return silence_ns;
}

bool TimedIntake::HasOtherReading(const double* samples) const {
  for (size_t index = 0; index < stages_.intakes.size(); ++index) {
    const Intake& intake = stages_.intakes[index];
    const double sample = samples[index];
    if (!IsUsable(RulesOf(rules_, index), sample)) continue;
    const double last = intake.spikes.one_way > 0 ? intake.spikes.last : intake.last;
    if (!intake.started || IsOtherReading(PeriodOf(rules_, index), sample, last)) return true;
  }
  return false;
}

bool TimedIntake::LeaveOutIfAllBridged(size_t frame, const double* samples, Marks& marks) {
  if (HoldsInput(plan_) || rules_.hold_samples > 0) return false;
  for (size_t index = 0; index < stages_.intakes.size(); ++index) {
    if (!IsBridged(plan_, rules_, index) || !stages_.intakes[index].started ||
        IsUsable(RulesOf(rules_, index), samples[index]))
      return false;
  }
  for (size_t index = 0; index < stages_.intakes.size(); ++index) {
    Intake& intake = stages_.intakes[index];
    const uint32_t missing_run = intake.missing_run;
    Admit(rules_, index, intake, samples[index], Position(frame, index), marks);
    intake.missing_run = missing_run;
  }
  marks.left_out_frames.push_back(static_cast<uint32_t>(frame));
  return true;
}

bool HasStandingSpike(const Plan& plan, const SeriesState& series, uint64_t within_ns) {
  return series.stages && TimeToStandingSpike(plan, *series.stages) < within_ns;
}

}  // namespace leadlag::engine
