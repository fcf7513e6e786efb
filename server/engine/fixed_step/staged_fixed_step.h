// A fixed step, for series with stages before or after the filter.
#pragma once

#include <span>

#include "leadlag/engine/plan.h"
#include "leadlag/engine/rules.h"
#include "leadlag/engine/state.h"

namespace leadlag::engine {

void FilterStagedFixedStep(const Plan& plan, const Rules& rules, SeriesState& series,
                           std::span<double> samples, Marks& marks);

// Gives each started channel's line the plan's length, keeping the newest outputs.
void ResizeDelayLines(const Plan& plan, const Rules& rules, SeriesState& series);

}  // namespace leadlag::engine
