// The arithmetic of a BlockPlan, compiled once for each instruction set.
//
// Every kernel adds in the same order, so all give the same bits. Each sum is kept in two halves,
// for even and for odd inputs and states, which are added at the end:
// first the inputs' terms in the order of InputAtTurn, then the states' from 0 up.
// Inputs that are still to come add only zeros, and adding 0 to the output clears the sign that
// they could leave. So a partial block agrees with the whole one.
#pragma once

#include <cstddef>
#include <string_view>

#include "leadlag/engine/plan.h"

namespace leadlag::engine {

// 0, 4, 8, 12, 1, 5, ...: inputs four apart meet the same vectors of T, which then stay in
// registers.
constexpr size_t InputAtTurn(size_t turn) { return turn % 4 * 4 + turn / 4; }

struct BlockKernel {
  // Filters whole blocks of one channel in place. Stops before the first block with an output that
  // is not finite or is close to overflowing, and returns the number done.
  size_t (*filter_blocks)(const BlockPlan& plan, double* state, double* samples, size_t blocks,
                          double& last_input);
  // Filters one block of `lanes` neighbouring channels, with frames `stride` apart, or else changes
  // nothing and returns false. `states` holds each state entry for all the lanes in turn, and then
  // gets their last inputs.
  bool (*filter_group)(const BlockPlan& plan, double* states, double* samples, size_t stride);
  // The output for the newest of a block's first `count` inputs.
  double (*output)(const BlockPlan& plan, const double* state, const double* inputs, size_t count);
  // Moves the state past a whole block.
  void (*advance)(const BlockPlan& plan, double* state, const double* inputs);
  size_t lanes;
  std::string_view instruction_set;
};

// The best kernel that this processor can run, for a plan of this width.
const BlockKernel& ChooseBlockKernel(size_t width);

}  // namespace leadlag::engine
