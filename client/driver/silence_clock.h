// Decides when a live series that has gone quiet is due its next grid points.
//
// The series' clock is taken to run on from its last time at the pace of ours. That holds even for
// a clock that is set wrong, or that counts from its boot.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <optional>

namespace leadlag::client {

inline int64_t SaturatingSum(int64_t time_ns, int64_t more_ns) {
  using Limits = std::numeric_limits<int64_t>;
  int64_t sum = 0;
  if (!__builtin_add_overflow(time_ns, more_ns, &sum)) return sum;
  return more_ns > 0 ? Limits::max() : Limits::min();
}

// The wait that lets a sample that is on time get in before the point that it is for.
inline int64_t GraceNs(int64_t every_ns) { return std::min<int64_t>(every_ns / 2, 250'000'000); }

struct SilenceClock {
  // By our clock, when the series' next point falls due.
  int64_t DueNs(int64_t every_ns) const {
    const int64_t to_next_ns = every_ns - (asked_until_ns % every_ns + every_ns) % every_ns;
    return SaturatingSum(arrived_ns + GraceNs(every_ns),
                         SaturatingSum(asked_until_ns - last_ns, to_next_ns));
  }

  // If a point has fallen due that is no later than `latest_ns`, returns the `until_ns` to ask
  // with.
  std::optional<int64_t> Advance(int64_t now_ns, int64_t every_ns,
                                 int64_t latest_ns = std::numeric_limits<int64_t>::max()) {
    const auto points_up_to = [&](int64_t time_ns) {
      return time_ns / every_ns - (time_ns % every_ns < 0 ? 1 : 0);
    };
    const int64_t until_ns =
        std::min(latest_ns, SaturatingSum(last_ns, now_ns - arrived_ns - GraceNs(every_ns)));
    if (points_up_to(until_ns) <= points_up_to(asked_until_ns)) return std::nullopt;
    return asked_until_ns = until_ns;
  }

  // The last sample's time by the series' clock, and its arrival by ours.
  int64_t last_ns = 0;
  int64_t arrived_ns = 0;
  // By the series' clock.
  int64_t asked_until_ns = last_ns;
};

}  // namespace leadlag::client
