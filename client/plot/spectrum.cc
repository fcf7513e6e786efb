#include "client/plot/spectrum.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <complex>
#include <kissfft/kissfft.hh>
#include <numbers>
#include <numeric>

namespace leadlag::client {
namespace {

constexpr size_t kLongestSegment = 1 << 15;
constexpr size_t kMostSegments = 32;

double Median(std::vector<double> values) {
  if (values.empty()) return 0;
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

// Samples that are finite, at times that rise.
struct Signal {
  std::vector<double> seconds;
  std::vector<double> values;

  // At even steps from the time of sample `first`, less their mean.
  void Resample(size_t first, double step, std::vector<double>& segment) const {
    size_t next = first + 1;
    for (size_t i = 0; i < segment.size(); ++i) {
      const double time = seconds[first] + static_cast<double>(i) * step;
      while (next + 1 < seconds.size() && seconds[next] < time) ++next;
      const double share = (time - seconds[next - 1]) / (seconds[next] - seconds[next - 1]);
      segment[i] = std::lerp(values[next - 1], values[next], std::min(share, 1.0));
    }
    const double mean =
        std::reduce(segment.begin(), segment.end()) / static_cast<double>(segment.size());
    for (double& value : segment) value -= mean;
  }
};

}  // namespace

double UsualStep(std::span<const double> seconds) {
  constexpr size_t kEnough = 10'000;
  std::vector<double> steps;
  for (size_t i = 1; i < seconds.size(); i += seconds.size() / kEnough + 1) {
    if (seconds[i] > seconds[i - 1]) steps.push_back(seconds[i] - seconds[i - 1]);
  }
  return Median(std::move(steps));
}

Spectrum SpectrumOf(std::span<const double> seconds, std::span<const double> values) {
  Signal signal;
  for (size_t i = 0; i < values.size(); ++i) {
    if (!std::isfinite(values[i]) ||
        (!signal.seconds.empty() && seconds[i] <= signal.seconds.back()))
      continue;
    signal.seconds.push_back(seconds[i]);
    signal.values.push_back(values[i]);
  }
  const size_t count = signal.values.size();
  if (count < 32) return {};
  const double step = UsualStep(seconds);
  const size_t length = std::min(kLongestSegment, std::bit_floor(count / 2));
  const size_t segments = std::min(kMostSegments, 2 * count / length - 1);

  std::vector<double> window(length);
  for (size_t i = 0; i < length; ++i)
    window[i] = std::pow(
        std::sin(std::numbers::pi * static_cast<double>(i) / static_cast<double>(length)), 2);
  const kissfft<double> fourier(length / 2, /*inverse=*/false);
  std::vector<double> segment(length);
  std::vector<std::complex<double>> transform(length / 2);
  Spectrum spectrum = {1 / (step * static_cast<double>(length)), std::vector<double>(length / 2)};
  for (size_t n = 0; n < segments; ++n) {
    signal.Resample(n * (count - length) / (segments - 1), step, segment);
    std::ranges::transform(segment, window, segment.begin(), std::multiplies());
    fourier.transform_real(segment.data(), transform.data());
    for (size_t k = 1; k < length / 2; ++k) spectrum.amplitudes[k] += std::norm(transform[k]);
  }
  // Hann's window adds up to half its length, and a tone is half at its own frequency.
  for (double& power : spectrum.amplitudes)
    power = std::sqrt(power / static_cast<double>(segments)) * 4 / static_cast<double>(length);
  return spectrum;
}

std::vector<Peak> PeaksOf(const Spectrum& spectrum) {
  constexpr ptrdiff_t kNeighbours = 24;
  constexpr double kClear = 8;
  constexpr size_t kMostPeaks = 3;
  const std::vector<double>& all = spectrum.amplitudes;
  const double least = all.empty() ? 0 : 1e-4 * std::ranges::max(all);
  std::vector<Peak> peaks;
  for (ptrdiff_t k = 4; k + 1 < std::ssize(all); ++k) {
    if (all[k] <= least || all[k] <= all[k - 1] || all[k] < all[k + 1]) continue;
    const auto first = all.begin() + std::max<ptrdiff_t>(1, k - kNeighbours);
    const auto last = all.begin() + std::min(std::ssize(all), k + kNeighbours);
    if (std::max_element(first, last) != all.begin() + k || all[k] < kClear * Median({first, last}))
      continue;
    // Under Hann's window, the neighbours tell where a tone lies between the entries.
    const double offset = 2 * (all[k + 1] - all[k - 1]) / (all[k - 1] + 2 * all[k] + all[k + 1]);
    peaks.push_back({(static_cast<double>(k) + offset) * spectrum.spacing_hz, all[k]});
  }
  std::ranges::sort(peaks, std::greater(), &Peak::amplitude);
  peaks.resize(std::min(peaks.size(), kMostPeaks));
  return peaks;
}

Curve Into(const Spectrum& spectrum, Curve curve) {
  const std::vector<double>& all = spectrum.amplitudes;
  for (ptrdiff_t first = 1, last = 0; first < std::ssize(all); first = last) {
    last = std::min(std::ssize(all), first + 1 + first / 128);
    const auto highest = std::max_element(all.begin() + first, all.begin() + last);
    curve.x.push_back(static_cast<double>(highest - all.begin()) * spectrum.spacing_hz);
    curve.y.push_back(*highest);
  }
  return curve;
}

}  // namespace leadlag::client
