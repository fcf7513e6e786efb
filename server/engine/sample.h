// What happens to one sample of one channel, whatever moves the state: starting, missing samples,
// angles and overflow.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>

#include "leadlag/engine/plan.h"
#include "leadlag/engine/rules.h"
#include "leadlag/engine/state.h"

namespace leadlag::engine {

inline constexpr double kNoOutput = std::numeric_limits<double>::quiet_NaN();

// Returns the output before any limit.
inline double OutputOf(const Plan& plan, const double* state, double input) {
  return plan.order == 0 ? plan.direct * input : state[0] + plan.direct * input;
}

// Whether the input is taken to stand still between its timestamps.
inline bool HoldsInput(const Plan& plan) {
  const auto* const timed = std::get_if<TimedPlan>(&plan.motion);
  return timed != nullptr && timed->interpolation == Interpolation::kHold;
}

inline const ChannelRules& RulesOf(const Rules& rules, size_t channel) {
  static constexpr ChannelRules kNone;
  return rules.channels.empty() ? kNone : rules.channels[channel];
}

inline double PeriodOf(const Rules& rules, size_t channel) {
  return rules.angles.empty() ? 0 : rules.angles[channel].period;
}

inline void StartChannel(const StartRule& start, size_t index, double input,
                         ChannelState& channel) {
  std::fill(channel.values.begin(), channel.values.end(), 0.0);
  if (!start.bases.empty()) {
    const std::vector<double>& base = start.bases[start.bases.size() == 1 ? 0 : index];
    std::copy(base.begin(), base.end(), channel.values.begin());
  }
  for (size_t k = 0; k < start.per_input.size(); ++k) {
    channel.values[k] += start.per_input[k] * input;
  }
  channel.last_input = input;
  channel.recent_count = 0;
  channel.started = true;
}

// The same angle as `value`, within half a turn of `near`.
inline double Unwrap(double period, double value, double near) {
  return value + period * std::round((near - value) / period);
}

// For an angle, it is the shortest way round. A period of 0 is no angle.
inline double ChangeBetween(double period, double from, double to) {
  return period == 0 ? to - from : Unwrap(period, to - from, 0);
}

// Returns a channel's first sample, unwrapped to be nearest to the angle that it starts from.
inline double UnwrapFirst(const Rules& rules, size_t channel, double sample) {
  const double period = PeriodOf(rules, channel);
  if (period == 0 || rules.start_angles.empty() || !rules.start_angles[channel]) return sample;
  return Unwrap(period, sample, *rules.start_angles[channel]);
}

inline double Wrap(const Angle& angle, double value) {
  const double highest = angle.lowest + angle.period;
  if (value >= angle.lowest && value < highest) return value;
  const double turned = std::fmod(value - angle.lowest, angle.period);
  const double wrapped = angle.lowest + (turned < 0 ? turned + angle.period : turned);
  return wrapped < highest ? wrapped : angle.lowest;
}

// `advance(input, is_first)` moves the channel's state on and returns the output. It sees only
// started channels, whose `last_input` is still the previous one.
template <typename Advance>
double FilterSample(const Plan& plan, const Rules& rules, size_t index, ChannelState& channel,
                    double input, size_t position, Marks& marks, const Advance& advance) {
  const bool missing = !std::isfinite(input);
  const bool is_first = !channel.started;
  const bool is_angle = PeriodOf(rules, index) != 0;
  if (missing) [[unlikely]] {
    marks.missing_samples.push_back(static_cast<uint32_t>(position));
    if (is_first) return kNoOutput;
    input = channel.last_input;
    if (channel.missing_run < std::numeric_limits<uint32_t>::max()) ++channel.missing_run;
  } else {
    channel.missing_run = 0;
    if (is_first) [[unlikely]] {
      input = UnwrapFirst(rules, index, input);
      StartChannel(rules.start, index, input, channel);
    } else if (is_angle) [[unlikely]] {
      input = Unwrap(rules.angles[index].period, input, channel.last_input);
    }
  }

  const double output = advance(input, is_first);
  channel.last_input = input;
  if (!std::isfinite(output)) [[unlikely]] {
    marks.overflowed_samples.push_back(static_cast<uint32_t>(position));
    channel.started = false;
    return kNoOutput;
  }
  if (channel.missing_run > rules.hold_samples) [[unlikely]] {
    return kNoOutput;
  }
  return is_angle && plan.has_unit_dc_gain ? Wrap(rules.angles[index], output) : output;
}

}  // namespace leadlag::engine
