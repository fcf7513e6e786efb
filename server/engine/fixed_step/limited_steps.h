// Runs a filter whose output has limits. Any sample may meet one, so it cannot go by blocks.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#include "server/engine/outlet.h"

namespace leadlag::engine {

// Replaces inputs with their clipped outputs up to an overflow, and returns their number. The state
// stays in registers while the outputs are within the limits.
template <size_t kWidth>
size_t StepWithLimits(const Outlet& outlet, ChannelState& channel, std::span<double> values) {
  const auto& blocks = std::get<BlockPlan>(outlet.plan().motion);
  const Range limits = FinitePart(outlet.own().limits);
  const Limiter limiter = outlet.limiter();
  const double direct = outlet.plan().direct;
  double* const stored = channel.values.data();
  double last_input = channel.last_input;
  std::array<double, kWidth> state;
  std::copy_n(stored, kWidth, state.begin());
  size_t done = 0;
  for (; done < values.size(); ++done) {
    const double input = values[done];
    double output = state[0] + direct * input;
    if (limits.Holds(output)) [[likely]] {
      StepState<kWidth>(blocks, state.data(), input);
    } else {
      if (!std::isfinite(output)) break;
      std::copy_n(state.begin(), kWidth, stored);
      output = std::clamp(limiter.Step<kWidth>(stored, last_input, input), limits.low, limits.high);
      std::copy_n(stored, kWidth, state.begin());
    }
    last_input = input;
    values[done] = output;
  }
  std::copy_n(state.begin(), kWidth, stored);
  channel.last_input = last_input;
  return done;
}

// The same for any plan. It returns 0 for those that it does not suit.
inline size_t StepWithLimits(const Outlet& outlet, ChannelState& channel,
                             std::span<double> values) {
  if (outlet.plan().order == 0 || channel.recent_count != 0) return 0;
  switch (std::get<BlockPlan>(outlet.plan().motion).width) {
    case 2:
      return StepWithLimits<2>(outlet, channel, values);
    case 4:
      return StepWithLimits<4>(outlet, channel, values);
    case 8:
      return StepWithLimits<8>(outlet, channel, values);
    default:
      return 0;
  }
}

}  // namespace leadlag::engine
