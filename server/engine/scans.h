// Finds, in vectors, how far a run of samples goes before the first that needs a closer look. Each
// function returns the length of that clean start.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace leadlag::engine {

// A shorter run is quicker to look at one sample at a time.
inline constexpr size_t kShortestScan = 8;

// Both ends are included. NaN is never within them, and never near another value.
size_t CountWithin(std::span<const double> values, double low, double high);
// Each value is within `size` of the one before it, and the first is within that of `last`.
size_t CountNear(std::span<const double> values, double last, double size);
// Each time is after the one before it, by no more than `longest_ns`.
size_t CountRising(std::span<const int64_t> times_ns, int64_t last_ns, uint64_t longest_ns);
// `words` points at `count` objects of 8 bytes, which are compared with `wanted`.
size_t CountEqual(const void* words, size_t count, uint64_t wanted);

}  // namespace leadlag::engine
