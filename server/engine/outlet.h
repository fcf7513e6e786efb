// The stages that follow one channel's filter, but for the dead time: its limits, and what is shown
// of its output.
#pragma once

#include <cstddef>
#include <cstdint>

#include "leadlag/engine/plan.h"
#include "leadlag/engine/rules.h"
#include "leadlag/engine/state.h"
#include "server/engine/sample.h"
#include "server/engine/stages/intake.h"
#include "server/engine/stages/limits.h"

namespace leadlag::engine {

class Outlet {
 public:
  Outlet(const Plan& plan, const Rules& rules, size_t channel)
      : own_(RulesOf(rules, channel)),
        has_own_plan_(own_.is_rate && plan.of_differences),
        plan_(has_own_plan_ ? *plan.of_differences : plan),
        rules_(rules),
        channel_(channel) {}

  const ChannelRules& own() const { return own_; }
  // The one that this channel runs.
  const Plan& plan() const { return plan_; }
  bool has_limits() const { return own_.limits != Range(); }
  // Whether the output is an angle, and is shown within one turn.
  bool wraps() const {
    return PeriodOf(rules_, channel_) != 0 && plan_.has_unit_dc_gain && !own_.is_rate;
  }
  Limiter limiter() const {
    return {plan_, has_own_plan_ ? rules_.differences_at_limit : rules_.at_limit, own_.limits};
  }

  // Before any limit.
  double Output(const double* state, double input) const { return OutputOf(plan_, state, input); }
  // NaN if there is no output.
  double Show(double output, uint32_t missing_run) const;

  // Starts the channel at its first input, or its input's first change. Returns what its output
  // was before.
  double Start(double value, ChannelState& channel) const;

 private:
  const ChannelRules& own_;
  bool has_own_plan_;
  const Plan& plan_;
  const Rules& rules_;
  size_t channel_;
};

}  // namespace leadlag::engine
