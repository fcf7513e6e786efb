// The time, in nanoseconds.
#pragma once

#include <chrono>
#include <cstdint>

namespace leadlag::session {

template <typename Clock>
int64_t ClockNs() {
  return std::chrono::nanoseconds(Clock::now().time_since_epoch()).count();
}
inline int64_t WallClockNs() { return ClockNs<std::chrono::system_clock>(); }
inline int64_t SteadyClockNs() { return ClockNs<std::chrono::steady_clock>(); }

}  // namespace leadlag::session
