// Unwraps a channel that has a period. The plain paths do the same in FilterSample.
#pragma once

#include "server/engine/stages/stage.h"

namespace leadlag::engine {

struct AngleStage : Stage {
  static absl::Status Configure(const auto& options, const Plan& /*plan*/, Rules& rules) {
    if (!options.angles.empty()) rules.angles.resize(options.channels);
    return ForEachEntry("angles", options.angles, options.channels, [&](auto& field, auto& angle) {
      rules.angles[angle.channel] = {angle.period, angle.lowest};
      LEADLAG_RETURN_IF_ERROR(CheckPositive(field + ".period", angle.period));
      LEADLAG_RETURN_IF_ERROR(CheckFinite(field + ".lowest", angle.lowest));
      if (!RulesOf(rules, angle.channel).is_counter) return absl::OkStatus();
      return Invalid("channel {} is both an angle and a counter; choose one", angle.channel);
    });
  }

  // Takes values[i], and returns its change from the sample before. A period of 0 is no angle.
  [[gnu::always_inline]] static double Follow(const SampleRun& run, size_t i, double period) {
    double& last = run.intake.last;
    const double change = ChangeBetween(period, last, run.values[i]);
    last = period == 0 || run.own.is_rate ? run.values[i] : Unwrap(period, run.values[i], last);
    return change;
  }
};

}  // namespace leadlag::engine
