// Runs one channel's filter, and applies its limits and its angle's wrapping.
#pragma once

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
  // Returns the plan that this channel runs, which for a rate may be the plan of differences.
  const Plan& plan() const { return plan_; }
  bool has_limits() const { return own_.limits != Range(); }
  // Whether the output is an angle, and is shown within one turn.
  bool wraps() const {
    return PeriodOf(rules_, channel_) != 0 && plan_.has_unit_dc_gain && !own_.is_rate;
  }
  Limiter limiter() const {
    return {plan_, has_own_plan_ ? rules_.differences_at_limit : rules_.at_limit, own_.limits};
  }

  // Returns the output before any limit.
  double Output(const double* state, double input) const { return OutputOf(plan_, state, input); }
  // Returns the output clipped or wrapped, or NaN if there is none.
  double Show(double output, uint32_t missing_run) const {
    if (!std::isfinite(output) || missing_run > rules_.hold_samples) return kNoOutput;
    return wraps() ? Wrap(rules_.angles[channel_], output)
                   : std::clamp(output, own_.limits.low, own_.limits.high);
  }

  // Starts the channel at its first input, or its input's first change. Returns what its output
  // was before.
  double Start(double value, ChannelState& channel) const {
    if (own_.is_rate) {
      StartChannel(StartRule(), channel_, 0, channel);
      return Show(0, 0);
    }
    StartChannel(rules_.start, channel_, value, channel);
    return Show(Output(channel.values.data(), rules_.start.EarlierInput(channel_, value)), 0);
  }

 private:
  const ChannelRules& own_;
  bool has_own_plan_;
  const Plan& plan_;
  const Rules& rules_;
  size_t channel_;
};

}  // namespace leadlag::engine
