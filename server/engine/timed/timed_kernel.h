// The ordinary cases of a TimedPlan, several at a time, compiled once for each instruction set.
//
// Each does the operations of timed_move.h in the same order, and so gives the same bits. Each
// stops before whatever is out of the ordinary, and leaves that to timed.cc.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "leadlag/engine/plan.h"
#include "leadlag/engine/rules.h"
#include "leadlag/engine/state.h"

namespace leadlag::engine {

struct TimedKernel {
  // Frames of a series that has started. Returns the number done.
  size_t (*filter_frames)(const Plan& plan, const Rules& rules, SeriesState& series,
                          double* samples, std::span<const int64_t> times_ns);
  // One sample of each of `series`, which have one channel. Returns the number done.
  size_t (*filter_rows)(const Plan& plan, const Rules& rules, std::span<SeriesState* const> series,
                        double* samples, const int64_t* times_ns);
};

// Null unless the plan is timed, of order 1 to 8 and not cubic, with no angles or stages.
const TimedKernel* ChooseTimedKernel(const Plan& plan, const Rules& rules);

}  // namespace leadlag::engine
