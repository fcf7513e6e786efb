// Seeded signals, and ways to compare them.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <random>
#include <span>
#include <vector>

namespace leadlag::testing {

// Even from mean - 1 to mean + 1, and the same with any standard library.
inline std::vector<double> Noise(size_t count, uint64_t seed, double mean = 0) {
  std::mt19937_64 random(seed);
  std::vector<double> samples(count);
  for (double& sample : samples)
    sample = mean + std::ldexp(static_cast<double>(random() >> 11), -52) - 1;
  return samples;
}

// Frames in which every channel has the same sample.
inline std::vector<double> OnEveryChannel(const std::vector<double>& samples, size_t channels) {
  std::vector<double> frames;
  for (const double sample : samples) frames.insert(frames.end(), channels, sample);
  return frames;
}

// Steps of 7 to 13 ms.
inline std::vector<int64_t> JitteredTimes(size_t count, uint64_t seed) {
  std::vector<int64_t> times;
  int64_t now = 1'700'000'000'000'000'000;
  for (const double jitter : Noise(count, seed))
    times.push_back(now += 10'000'000 + std::llround(3e6 * jitter));
  return times;
}

inline std::vector<int64_t> EvenTimes(size_t count, int64_t step_ns) {
  std::vector<int64_t> times(count);
  for (size_t i = 0; i < count; ++i) times[i] = static_cast<int64_t>(i) * step_ns;
  return times;
}

// The worst difference over the largest expected value. Infinite if anything is NaN or absent.
inline double ErrorOverPeak(std::span<const double> actual, std::span<const double> expected) {
  if (actual.size() != expected.size()) return HUGE_VAL;
  double worst = 0;
  double peak = 0;
  for (size_t i = 0; i < actual.size(); ++i) {
    const double error = std::abs(actual[i] - expected[i]);
    worst = std::isnan(error) ? HUGE_VAL : std::max(worst, error);
    peak = std::max(peak, std::abs(expected[i]));
  }
  return worst == 0 ? 0 : worst / peak;
}

inline bool SameBits(std::span<const double> left, std::span<const double> right) {
  return left.size() == right.size() &&
         (left.empty() || std::memcmp(left.data(), right.data(), left.size_bytes()) == 0);
}

}  // namespace leadlag::testing
