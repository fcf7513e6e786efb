// Runs a filter whose output has limits. Any sample may meet one, so it cannot go by blocks.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "server/engine/outlet.h"

namespace leadlag::engine {

// Replaces inputs with their outputs while those are within the limits, and returns their number.
// Each sample waits for the state of the last, so that is kept in registers. A call or a `memcpy`
// here would put it in memory, and each sample would then wait for a store and a load too.
template <size_t kWidth>
size_t StepWithin(const Plan& plan, Range limits, ChannelState& channel, std::span<double> values) {
  const auto& blocks = std::get<BlockPlan>(plan.motion);
  const double direct = plan.direct;
  double last_input = channel.last_input;
  Pair* const stored = AsPairs(channel.values.data());
  Pair state[kWidth / 2];
#pragma GCC unroll 4
  for (size_t i = 0; i < kWidth / 2; ++i) state[i] = stored[i];
  size_t done = 0;
  for (; done < values.size(); ++done) {
    const double output = state[0][0] + direct * values[done];
    if (!limits.Holds(output)) break;
    last_input = std::exchange(values[done], output);
    StepState<kWidth>(blocks, state, last_input);
  }
#pragma GCC unroll 4
  for (size_t i = 0; i < kWidth / 2; ++i) stored[i] = state[i];
  channel.last_input = last_input;
  return done;
}

// Replaces inputs with their clipped outputs up to an overflow, and returns their number.
template <size_t kWidth>
size_t StepWithLimits(const Outlet& outlet, ChannelState& channel, std::span<double> values) {
  const Range limits = FinitePart(outlet.own().limits);
  const Limiter limiter = outlet.limiter();
  double* const state = channel.values.data();
  size_t done = 0;
  while (done < values.size()) {
    const double input = values[done];
    const double output = outlet.Output(state, input);
    if (!std::isfinite(output)) break;
    if (limits.Holds(output)) {
      done += StepWithin<kWidth>(outlet.plan(), limits, channel, values.subspan(done));
      continue;
    }
    limiter.Step<kWidth>(state, std::exchange(channel.last_input, input), input);
    values[done++] = std::clamp(output, limits.low, limits.high);
  }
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
