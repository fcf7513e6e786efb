// Short ways to drive a leadlag::Filter.
#pragma once

#include <cstdint>
#include <vector>

#include "leadlag/filter.h"
#include "tests/support/must.h"

namespace leadlag::testing {

inline constexpr int64_t kSecond = 1'000'000'000;
inline const FilterSpec kUnitGain = {.step_seconds = 1};

inline std::vector<double> Through(Filter& filter, std::vector<double> samples,
                                   const std::vector<int64_t>& times_ns = {}) {
  Must(filter.Run(samples, times_ns));
  return samples;
}

inline std::vector<double> Through(const FilterSpec& spec, const FilterOptions& options,
                                   const std::vector<double>& samples,
                                   const std::vector<int64_t>& times_ns = {}) {
  Filter filter = Must(Filter::Create(spec, options));
  return Through(filter, samples, times_ns);
}

inline std::vector<int64_t> Seconds(std::vector<int64_t> times) {
  for (int64_t& time : times) time *= kSecond;
  return times;
}

}  // namespace leadlag::testing
