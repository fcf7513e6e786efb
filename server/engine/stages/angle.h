// Unwraps a channel that has a period. The plain paths do the same in FilterSample.
#pragma once

#include "server/engine/stages/stage.h"

namespace leadlag::engine {

struct AngleStage : Stage {
  static absl::Status Configure(const auto& options, const Plan& /*plan*/, Rules& rules) {
    if (!options.angles.empty()) rules.angles.resize(options.channels);
    return ForEachEntry("angles", options.angles, options.channels, [&](auto field, auto angle) {
      rules.angles[angle.channel] = {angle.period, angle.lowest};
      LEADLAG_RETURN_IF_ERROR(CheckPositive(field + ".period", angle.period));
      LEADLAG_RETURN_IF_ERROR(CheckFinite(field + ".lowest", angle.lowest));
      if (!RulesOf(rules, angle.channel).is_counter) return absl::OkStatus();
      return Invalid("channel {} is both an angle and a counter; choose one", angle.channel);
    });
  }

  // Takes a sample, and returns its change from the one before. A period of 0 is no angle.
  static double Follow(const ChannelRules& own, double period, Intake& intake, double sample) {
    const double change = ChangeBetween(period, intake.last, sample);
    intake.last = period == 0 || own.is_rate ? sample : Unwrap(period, sample, intake.last);
    return change;
  }
};

}  // namespace leadlag::engine
