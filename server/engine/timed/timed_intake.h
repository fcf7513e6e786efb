// Puts a timestamped series' frames in flight: through the stages before the filter, as runs of
// one sample, and through the rules that depend on how much time has passed.
#pragma once

#include "server/engine/stages/stage_list.h"

namespace leadlag::engine {

class TimedIntake {
 public:
  TimedIntake(const Plan& plan, const Rules& rules, SeriesState& series)
      : plan_(plan), rules_(rules), clock_(series.clock), stages_(StagesOf(plan, series)) {}

  // Adds a frame `step_ns` after the newest one. `frame` is its index for the marks.
  void Push(size_t frame, uint64_t step_ns, const double* samples, Marks& marks) {
    const bool holds = HoldsInput(plan_);
    const auto earlier_steps_ns = holds ? NewestSteps() : std::array<uint64_t, kTimedHistory>();
    const uint64_t rest_ns = holds ? step_ns - PushStandingSpikes(step_ns) : step_ns;
    DeadTimeStage::AddFrame(stages_.frames, rest_ns, stages_.intakes.size());
    for (size_t index = 0, channels = stages_.intakes.size(); index < channels; ++index) {
      double value = samples[index];
      SampleStatus status;
      const SampleRun run = {plan_, rules_,      stages_, marks,   index,
                             frame, {&value, 1}, &status, &rest_ns};
      const size_t spikes_before = marks.spike_samples.size();
      BridgeStage::CheckGap(run);
      AllStages::Process(run);
      stages_.frames.arrivals.push_back({value, status.missing_run, status.kind});
      if (run.intake.missing_run == 0) run.intake.blank_ns = 0;
      if (holds && marks.spike_samples.size() > spikes_before) {
        SpikeStage::StartStand(run.own, {step_ns, earlier_steps_ns[0], earlier_steps_ns[1]},
                               run.intake);
      } else {
        SpikeStage::PassMissingSample(plan_, rules_, rest_ns, run.intake);
      }
    }
  }

  // If every sample is missing or out of range, and is bridged, marks them and returns true.
  // Leaving such a frame out lets a grid's points wait for the other end of the bridge.
  bool LeaveOutIfAllBridged(size_t frame, const double* samples, Marks& marks) {
    if (HoldsInput(plan_) || rules_.hold_samples > 0) return false;
    for (size_t index = 0; index < stages_.intakes.size(); ++index) {
      if (!BridgeStage::Applies(plan_, rules_, index) || !stages_.intakes[index].started ||
          RangeStage::Accepts(RulesOf(rules_, index).valid, samples[index]))
        return false;
    }
    for (size_t index = 0; index < stages_.intakes.size(); ++index) {
      double value = samples[index];
      RangeStage::Process({plan_, rules_, stages_, marks, index, frame, {&value, 1}});
    }
    marks.left_out_frames.push_back(static_cast<uint32_t>(frame));
    return true;
  }

  // Adds a frame for each instant, less than `within_ns` after the newest frame, at which a held
  // spike has stood for long enough. Returns the time to the last of them.
  uint64_t PushStandingSpikes(uint64_t within_ns) {
    for (uint64_t done_ns = 0;;) {
      const uint64_t step_ns = SpikeStage::TimeToFirstStand(plan_, stages_);
      if (step_ns >= within_ns - done_ns) return done_ns;
      done_ns += step_ns;
      DeadTimeStage::AddFrame(stages_.frames, step_ns, stages_.intakes.size());
      Marks unwanted;
      for (size_t index = 0; index < stages_.intakes.size(); ++index) {
        double value = 0;
        SampleStatus status;
        const SampleRun run = {plan_, rules_,      stages_, unwanted, index,
                               0,     {&value, 1}, &status, &step_ns};
        IntakeStage::PassTime(run);
        AllStages::ProcessAfterIntake(run);
        stages_.frames.arrivals.push_back({value, status.missing_run, status.kind});
        if (!status.is_held) run.intake.blank_ns = 0;
        BridgeStage::Wait(step_ns, run.intake);
      }
    }
  }

  // Makes a silence part of the series' past. It adds the frames of standing spikes, and
  // returns how much of the silence comes after them.
  uint64_t PassSilence(uint64_t silence_ns) {
    silence_ns -= PushStandingSpikes(SaturatingSum(silence_ns, 1));
    for (Intake& intake : stages_.intakes) {
      SpikeStage::Wait(silence_ns, intake);
      BridgeStage::Wait(silence_ns, intake);
    }
    return silence_ns;
  }

  // Whether PushStandingSpikes would add any frame.
  static bool HasStandingSpike(const Plan& plan, const SeriesState& series, uint64_t within_ns) {
    return series.stages && SpikeStage::TimeToFirstStand(plan, *series.stages) < within_ns;
  }

 private:
  // The steps to the two newest frames, newest first.
  std::array<uint64_t, kTimedHistory> NewestSteps() const {
    const FramesInFlight& frames = stages_.frames;
    if (frames.size() == 0) return clock_.steps_ns;
    return {frames.steps_ns.back(),
            frames.size() == 1 ? clock_.steps_ns[0] : frames.steps_ns[frames.steps_ns.size() - 2]};
  }

  const Plan& plan_;
  const Rules& rules_;
  const Clock& clock_;
  Stages& stages_;
};

}  // namespace leadlag::engine
