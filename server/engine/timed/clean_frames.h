// The quick way through a timestamped series' stages. A frame is *clean* if it is simply the next
// and its samples pass every check. A series is *calm* if no stage is in the middle of anything,
// such as a gap or a run of spikes. The stages leave clean frames of a calm series as they are, so
// those go to the plain path and its kernels, with the same bits.
#pragma once

#include <algorithm>
#include <span>

#include "leadlag/engine/points.h"
#include "server/engine/stages/range.h"
#include "server/engine/timed/frame_clock.h"

namespace leadlag::engine {

// Whether these stages can do nothing to a clean frame.
inline bool StagesOnlyCheck(const Plan& plan, const Rules& rules) {
  // With no state to move, the plain path keeps no inputs for a cubic.
  const bool skips_inputs =
      plan.order == 0 && std::get<TimedPlan>(plan.motion).interpolation == Interpolation::kCubic;
  return !plan.delays() && !skips_inputs && rules.angles.empty() && rules.stage_settings.empty() &&
         std::ranges::all_of(rules.channels, [](const ChannelRules& own) {
           return !own.is_counter && !own.is_rate && own.limits == Range();
         });
}

inline bool IsCalm(const SeriesState& series) {
  const Clock& clock = series.clock;
  if (!series.stages || !clock.started || clock.late_run != 0 || clock.silent_ns != 0) return false;
  const Stages& stages = *series.stages;
  if (stages.frames.size() != 0 || stages.awaits_frame || stages.own_states.has_value())
    return false;
  for (size_t i = 0; i < series.channels.size(); ++i) {
    const ChannelState& channel = series.channels[i];
    const Intake& intake = stages.intakes[i];
    if (!channel.started || channel.missing_run != 0 || !intake.started || !intake.is_confirmed ||
        intake.missing_run != 0 || intake.spike_run != 0 || intake.spikes.one_way != 0 ||
        intake.blank_ns != 0 || intake.last != channel.last_input ||
        stages.bridges[i] != BridgedGap())
      return false;
  }
  return true;
}

inline bool IsCleanSample(const ChannelRules& own, double last, double sample) {
  return RangeStage::Accepts(own.valid, sample) && std::abs(sample - last) <= own.spike_size;
}

// Brings the stages up to date after the plain path has taken a clean frame of one channel.
inline void NoteCleanFrame(uint64_t step_ns, double sample, SeriesState& series) {
  series.stages->intakes[0].last = sample;
  series.clock.steps_ns = {step_ns, series.clock.steps_ns[0]};
}

// Each of these takes as many frames as are clean, or fewer, and returns their number. The stages
// only check. The marks count from `first_frame`.
size_t FilterCleanFrames(const Plan& plan, const Rules& rules, SeriesState& series,
                         std::span<double> samples, std::span<const int64_t> times_ns,
                         size_t first_frame, Marks& marks);
size_t FilterCleanFramesToGrid(const Plan& plan, const Rules& rules, SeriesState& series,
                               std::span<const double> samples, std::span<const int64_t> times_ns,
                               size_t first_frame, size_t most_points, Marks& marks,
                               Points& points);

}  // namespace leadlag::engine
