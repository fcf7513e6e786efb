// Feeds a series to the block kernel, and steps through what the kernel cannot take whole.
#pragma once

#include <array>
#include <span>

#include "leadlag/engine/plan.h"
#include "leadlag/engine/rules.h"
#include "leadlag/engine/state.h"
#include "server/engine/fixed_step/block_kernel.h"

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
// when compiling, which keeps the state in registers, else 0.
template <size_t kWidth = 0>
[[gnu::always_inline]] inline void StepState(const BlockPlan& plan, double* state, double input) {
  const size_t width = kWidth == 0 ? plan.width : kWidth;
  std::array<double, kWidth == 0 ? kMaxStates : kWidth> change;
  for (size_t i = 0; i < width; ++i) change[i] = plan.step_input[i] * input;
  for (size_t k = 0; k < width; ++k) {
    for (size_t i = 0; i < width; ++i) change[i] += plan.step_change[k * width + i] * state[k];
  }
  for (size_t i = 0; i < width; ++i) state[i] += change[i];
}

// Takes a partial block's inputs into the state, so that a new block starts at the next sample.
void CloseBlock(const BlockPlan& plan, ChannelState& channel);

}  // namespace leadlag::engine
