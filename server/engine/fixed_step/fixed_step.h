// Feeds a series to the block kernel, and steps through what the kernel cannot take whole.
#pragma once

#include <span>

#include "leadlag/engine/plan.h"
#include "leadlag/engine/rules.h"
#include "leadlag/engine/state.h"
#include "server/engine/fixed_step/block_kernel.h"
#include "server/engine/vectors.h"

namespace leadlag::engine {

void FilterFixedStep(const Plan& plan, const Rules& rules, SeriesState& series,
                     std::span<double> samples, Marks& marks);
void FilterStagedFixedStep(const Plan& plan, const Rules& rules, SeriesState& series,
                           std::span<double> samples, Marks& marks);

// Adds one input to the channel's block, and returns its output.
inline double StepInBlock(const BlockPlan& plan, const BlockKernel& kernel, ChannelState& channel,
                          double input) {
  double* const state = channel.values.data();
  double* const inputs = state + plan.width;
  inputs[channel.recent_count++] = input;
  const double output = kernel.output(plan, state, inputs, channel.recent_count);
  if (channel.recent_count == kBlockLength) {
    kernel.advance(plan, state, inputs);
    channel.recent_count = 0;
  }
  return output;
}

// Moves a state on by one sample, outside any block. `kWidth` is the plan's width if that is known
// when compiling, which lets the state stay in registers, else 0. Every width is even.
template <size_t kWidth = 0>
[[gnu::always_inline]] inline void StepState(const BlockPlan& plan, Pair* state, double input) {
  const size_t pairs = (kWidth == 0 ? plan.width : kWidth) / 2;
  const Pair* const per_input = AsPairs(plan.step_input.data());
  const Pair* const per_state = AsPairs(plan.step_change.data());
  Pair change[(kWidth == 0 ? kMaxStates : kWidth) / 2];
#pragma GCC unroll 4
  for (size_t i = 0; i < pairs; ++i) change[i] = per_input[i] * input;
#pragma GCC unroll 4
  for (size_t k = 0; k < pairs; ++k) {
#pragma GCC unroll 4
    for (size_t i = 0; i < pairs; ++i) {
      change[i] += per_state[2 * k * pairs + i] * state[k][0];
      change[i] += per_state[(2 * k + 1) * pairs + i] * state[k][1];
    }
  }
#pragma GCC unroll 4
  for (size_t i = 0; i < pairs; ++i) state[i] += change[i];
}

template <size_t kWidth = 0>
[[gnu::always_inline]] inline void StepState(const BlockPlan& plan, double* state, double input) {
  StepState<kWidth>(plan, AsPairs(state), input);
}

// Takes a partial block's inputs into the state, so that a new block starts at the next sample.
void CloseBlock(const BlockPlan& plan, ChannelState& channel);

}  // namespace leadlag::engine
