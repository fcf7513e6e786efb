// Feeds a series to the block kernel, and steps through what the kernel cannot take whole.
#pragma once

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

// Moves a state on by one sample, outside any block.
void StepState(const BlockPlan& plan, double* state, double input);

// Takes a partial block's inputs into the state, so that a new block starts at the next sample.
void CloseBlock(const BlockPlan& plan, ChannelState& channel);

}  // namespace leadlag::engine
