// Solves the equation over the time that passed between samples.
//
// Plain multiplications and additions only, so every machine gives the same bits.
#pragma once

#include <cstdint>
#include <span>

#include "leadlag/engine/plan.h"
#include "leadlag/engine/rules.h"
#include "leadlag/engine/state.h"

namespace leadlag::engine {

void FilterTimed(const Plan& plan, const Rules& rules, SeriesState& series,
                 std::span<double> samples, std::span<const int64_t> times_ns, Marks& marks);
void FilterStagedTimed(const Plan& plan, const Rules& rules, SeriesState& series,
                       std::span<double> samples, std::span<const int64_t> times_ns, Marks& marks);

// If points have been given in a silence that is not over, makes the last of them the series' last
// time, with the input held until then.
void CatchUpWithSilence(const Plan& plan, const Rules& rules, SeriesState& series);

// Moves the state to the instant that the output has reached, a dead time before the last frame.
void CatchUpWithOutput(const Plan& plan, const Rules& rules, SeriesState& series);

}  // namespace leadlag::engine
