// Gives the filter a channel's rate. For such a channel the intake passes on the change between
// samples, so that a large total costs no digits. With timestamps, Course divides by the step.
#pragma once

#include "server/engine/stages/stage.h"

namespace leadlag::engine {

struct DerivativeStage : Stage {
  static absl::Status Configure(const auto& options, const Plan& plan, Rules& rules) {
    return ForEachEntry("derivative_channels", options.derivative_channels, options.channels,
                        [&](auto& /*field*/, size_t channel) {
                          rules.channels[channel].is_rate = true;
                          if (!HoldsInput(plan) || plan.direct == 0) return absl::OkStatus();
                          return Invalid(
                              "the derivative of a held input is a row of impulses, which this "
                              "H(s) would pass; add a "
                              "lag, or interpolate linearly");
                        });
  }

  [[gnu::always_inline]] static void Process(const SampleRun& run) {
    if (run.steps_ns != nullptr || !run.own.is_rate) return;
    const double step_seconds = std::get<BlockPlan>(run.plan.motion).step_seconds;
    for (double& value : run.values) value /= step_seconds;
  }
};

}  // namespace leadlag::engine
