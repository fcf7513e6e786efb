// Feeds a series to the block kernel, and steps through what the kernel cannot take whole.
#pragma once

#include <span>

#include "leadlag/engine/plan.h"
#include "leadlag/engine/rules.h"
#include "leadlag/engine/state.h"

namespace leadlag::engine {

void FilterFixedStep(const Plan& plan, const Rules& rules, SeriesState& series,
                     std::span<double> samples, Marks& marks);

// Takes a partial block's inputs into the state, so that a new block starts at the next sample.
void CloseBlock(const BlockPlan& plan, ChannelState& channel);

}  // namespace leadlag::engine
