// For benchmarks only: no test depends on how long anything takes.
#pragma once

#include <chrono>

namespace leadlag::testing {

using Clock = std::chrono::steady_clock;

inline double SecondsSince(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

}  // namespace leadlag::testing
