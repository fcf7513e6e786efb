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

inline constexpr size_t kGridTile = 512;

struct TimedKernel {
  struct Taken {
    size_t frames;
    size_t points;
  };

  // Frames of a series that has started. Returns the number done.
  size_t (*filter_frames)(const Plan& plan, const Rules& rules, SeriesState& series,
                          double* samples, std::span<const int64_t> times_ns);
  // One sample of each of `series`, which have one channel. Returns the number done.
  size_t (*filter_rows)(const Plan& plan, const Rules& rules, std::span<SeriesState* const> series,
                        double* samples, const int64_t* times_ns);
  // For one channel of order 1: takes up to kGridTile frames, and gives the outputs at those of the
  // points that they reach. There are at most twice as many points, all after the series' last
  // time. No time is the largest int64.
  Taken (*filter_to_points)(const Plan& plan, const Rules& rules, SeriesState& series,
                            const double* samples, std::span<const int64_t> times_ns,
                            std::span<const int64_t> points_ns, double* outputs);
};

// Null unless the plan is timed, of order 1 to 8 and not cubic, with no angles, and no stages but
// checks. Only `filter_rows` makes those checks itself.
const TimedKernel* ChooseTimedKernel(const Plan& plan, const Rules& rules);

}  // namespace leadlag::engine
