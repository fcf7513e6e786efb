// Runs a filter whose output has limits. Any sample may meet one, so it cannot go by blocks.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#include "server/engine/outlet.h"

namespace leadlag::engine {

// Does what StepState does, in registers, for as long as the outputs are within the limits. Returns
// how many inputs it has replaced with their outputs.
template <size_t kWidth>
size_t StepWithinLimits(const Plan& plan, Range limits, ChannelState& channel,
                        std::span<double> values) {
  const auto& blocks = std::get<BlockPlan>(plan.motion);
  const double* const step_input = blocks.step_input.data();
  const double* const step_change = blocks.step_change.data();
  const double direct = plan.direct;
  double last_input = channel.last_input;
  std::array<double, kWidth> state;
  std::copy_n(channel.values.begin(), kWidth, state.begin());
  size_t done = 0;
  for (; done < values.size(); ++done) {
    const double input = values[done];
    const double output = state[0] + direct * input;
    if (!limits.Holds(output)) break;
    std::array<double, kWidth> change;
#pragma GCC unroll 8
    for (size_t i = 0; i < kWidth; ++i) change[i] = step_input[i] * input;
#pragma GCC unroll 64
    for (size_t n = 0; n < kWidth * kWidth; ++n)
      change[n % kWidth] += step_change[n] * state[n / kWidth];
#pragma GCC unroll 8
    for (size_t i = 0; i < kWidth; ++i) state[i] += change[i];
    last_input = input;
    values[done] = output;
  }
  std::copy_n(state.begin(), kWidth, channel.values.begin());
  channel.last_input = last_input;
  return done;
}

// The same for any plan. It may return 0 even if the first output is within the limits.
inline size_t StepWithinLimits(const Outlet& outlet, ChannelState& channel,
                               std::span<double> values) {
  const Plan& plan = outlet.plan();
  const Range limits = FinitePart(outlet.own().limits);
  if (plan.order == 0 || channel.recent_count != 0) return 0;
  switch (std::get<BlockPlan>(plan.motion).width) {
    case 2:
      return StepWithinLimits<2>(plan, limits, channel, values);
    case 4:
      return StepWithinLimits<4>(plan, limits, channel, values);
    case 8:
      return StepWithinLimits<8>(plan, limits, channel, values);
    default:
      return 0;
  }
}

}  // namespace leadlag::engine
