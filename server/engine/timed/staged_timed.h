// Timestamps, for series with stages before or after the filter.
#pragma once

#include <cstdint>
#include <span>

#include "leadlag/engine/engine.h"

namespace leadlag::engine {

void FilterStagedTimed(const Plan& plan, const Rules& rules, SeriesState& series,
                       std::span<double> samples, std::span<const int64_t> times_ns, Marks& marks);

// If points have been given in a silence that is not over, makes the last of them the series' last
// time, with the input held until then.
void CatchUpWithSilence(const Plan& plan, const Rules& rules, SeriesState& series);

// Moves the state to the instant that the output has reached, a dead time before the last frame.
void CatchUpWithOutput(const Plan& plan, const Rules& rules, SeriesState& series);

}  // namespace leadlag::engine
