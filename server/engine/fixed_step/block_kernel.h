// The arithmetic of a BlockPlan, compiled once for each instruction set.
//
// Every kernel adds in the same order, so all give the same bits: first the inputs' terms in the
// order of InputAtTurn, then the states' from 0 up. The terms go by turns to two halves of the sum,
// which are added at the end. A kernel may leave out terms whose weight is zero, such as those of
// inputs still to come: adding 0 to the output clears the sign that they could leave. So a partial
// block agrees with the whole one.
#pragma once

#include <cstddef>
#include <span>
#include <string_view>

#include "leadlag/engine/plan.h"

namespace leadlag::engine {

// 15, 11, 7, 3, 14, 10, ...: inputs four apart meet the same vectors of T, which then stay in
// registers.
constexpr size_t InputAtTurn(size_t turn) { return kBlockLength - 1 - (turn % 4 * 4 + turn / 4); }

// The most channels in one call of `filter_groups`.
inline constexpr size_t kMostSideBySide = 64;

struct BlockKernel {
  // Filters whole blocks of one channel in place. Stops before the first block with an output that
  // is not finite or is close to overflowing, and returns the number done.
  size_t (*filter_blocks)(const BlockPlan& plan, double* state, double* samples, size_t blocks,
                          double& last_input);
  // The same for `done.size()` groups of `lanes` neighbouring channels, with frames `stride` apart.
  // Each group stops by itself. For each, `states` holds a vector for every state entry, and then
  // one that gets the last inputs. It starts on a cache line. Null for a width beyond kMaxOrder.
  void (*filter_groups)(const BlockPlan& plan, double* states, double* samples, size_t stride,
                        size_t blocks, std::span<size_t> done);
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
