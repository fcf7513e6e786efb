// Which points a frame or a silence brings.
#pragma once

#include <algorithm>
#include <cstdint>

#include "server/engine/timed/frame_clock.h"

namespace leadlag::engine {

// The points that are due: a stretch of a grid, or a single point if there is no grid.
struct Due {
  int64_t TimeOf(uint64_t index, const Rules& rules) const {
    return static_cast<int64_t>(static_cast<uint64_t>(first_ns) +
                                index * static_cast<uint64_t>(rules.every_ns));
  }

  int64_t first_ns = 0;
  uint64_t count = 0;
};

inline int64_t FloorDivide(int64_t value, int64_t divisor) {
  return value / divisor - (value % divisor < 0 ? 1 : 0);
}

inline int64_t GivenUntil(const Clock& clock) {
  return std::max(clock.last_time_ns, clock.given_until_ns);
}

// Returns the points in (after_ns, until_ns].
inline Due PointsBetween(int64_t every_ns, int64_t after_ns, int64_t until_ns) {
  if (until_ns <= after_ns) return {};
  if (every_ns == 0) return {until_ns, 1};
  const int64_t before = FloorDivide(after_ns, every_ns);
  const uint64_t count = Elapsed(before, FloorDivide(until_ns, every_ns));
  return count == 0 ? Due() : Due{(before + 1) * every_ns, count};
}

inline Due DueByFrame(const Rules& rules, const Clock& clock, int64_t time_ns) {
  if (IsNextFrame(rules, clock, time_ns))
    return PointsBetween(rules.every_ns, GivenUntil(clock), time_ns);
  const bool goes_back = clock.started && time_ns <= clock.last_time_ns;
  const bool is_new =
      goes_back ? clock.late_run >= rules.late_limit : time_ns > clock.given_until_ns;
  return {time_ns, is_new && time_ns % rules.every_ns == 0 ? 1U : 0U};
}

inline Due DueInSilence(const Rules& rules, const Clock& clock, int64_t until_ns) {
  if (!clock.started || until_ns <= clock.last_time_ns) return {};
  if (Elapsed(clock.last_time_ns, until_ns) > LongestStep(rules, clock)) {
    if (rules.every_ns == 0) return {};
    until_ns =
        static_cast<int64_t>(static_cast<uint64_t>(clock.last_time_ns) + LongestStep(rules, clock));
  }
  return PointsBetween(rules.every_ns, GivenUntil(clock), until_ns);
}

}  // namespace leadlag::engine
