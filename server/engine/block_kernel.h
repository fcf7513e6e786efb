// The arithmetic of a BlockPlan, compiled once for each instruction set.
//
// Every kernel adds in the same order, so all give the same bits:
//   output i:   from 0, T's terms from input 15 down to 0, then O's from the last state down.
//   change k:   R's even terms upwards plus R's odd terms upwards, then F^16 - I's upwards.
// Inputs that are still to come add zeros to zero, so a partial block agrees with the whole one.
#pragma once

#include <cstddef>
#include <string_view>

#include "leadlag/engine/plan.h"

namespace leadlag::engine {

inline constexpr size_t kMaxLanes = 8;

struct BlockKernel {
  // Filters whole blocks of one channel in place. Stops before the first block with an output that
  // is not finite or is close to overflowing, and returns the number done.
  size_t (*filter_blocks)(const BlockPlan& plan, double* state, double* samples, size_t blocks);
  // The same for `lanes` neighbouring channels, with frames `stride` apart. `states` holds each
  // state entry for all the lanes in turn.
  size_t (*filter_lanes)(const BlockPlan& plan, double* states, double* samples, size_t stride,
                         size_t blocks);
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
