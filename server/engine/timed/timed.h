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

}  // namespace leadlag::engine
