#include "client/plot/scale.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace leadlag::client {
namespace {

// Leaves room to take differences.
constexpr double kLargest = 1e300;
// A response that touches zero would otherwise squash the rest.
constexpr double kMostDecades = 16;

// 1, 2 or 5 times a power of ten, giving four to eight steps.
double RoundStep(double span) {
  const double power = std::pow(10, std::floor(std::log10(span / 4)));
  for (const double factor : {1, 2, 5}) {
    if (span / (factor * power) <= 8) return factor * power;
  }
  return 10 * power;
}

Tick TickAt(double value) { return {value, fmt::format("{:.10g}", value)}; }

std::vector<double> All(const Panel& panel, std::vector<double> Curve::*values) {
  std::vector<double> all;
  for (const Curve& curve : panel.curves)
    all.insert(all.end(), (curve.*values).begin(), (curve.*values).end());
  return all;
}

// The ends are logarithms.
std::vector<Tick> OneTwoFive(double low, double high) {
  std::vector<Tick> ticks;
  for (auto decade = static_cast<int>(std::floor(low)); decade <= high; ++decade) {
    for (const double factor : {1, 2, 5}) {
      const double place = decade + std::log10(factor);
      if (place >= low && place <= high) ticks.push_back(TickAt(factor * std::pow(10, decade)));
    }
  }
  return ticks;
}

}  // namespace

Scale::Scale(const Axis& axis, const std::vector<double>& values, bool padded)
    : is_logarithmic_(axis.is_logarithmic), low_(HUGE_VAL), high_(-HUGE_VAL) {
  for (const double value : axis.range ? std::vector{axis.range->low, axis.range->high} : values) {
    if (!CanShow(value)) continue;
    low_ = std::min(low_, Transform(value));
    high_ = std::max(high_, Transform(value));
  }
  if (low_ > high_) low_ = high_ = 0;
  if (is_logarithmic_) low_ = std::max(low_, high_ - kMostDecades);
  const double size = std::max(std::abs(low_), std::abs(high_));
  double margin = padded && !axis.range ? (high_ - low_) / 20 : 0;
  if (high_ - low_ <= 1e-9 * size + 1 / kLargest)
    margin = is_logarithmic_ || size < 1 / kLargest ? 1 : size / 10;
  low_ -= margin;
  high_ += margin;
}

Interval Scale::range() const {
  return is_logarithmic_ ? Interval{std::pow(10, low_), std::pow(10, high_)}
                         : Interval{low_, high_};
}

Scale ScaleOfX(const Panel& panel) { return {panel.x, All(panel, &Curve::x), /*padded=*/false}; }
Scale ScaleOfY(const Panel& panel) { return {panel.y, All(panel, &Curve::y), /*padded=*/true}; }

bool Scale::CanShow(double value) const {
  return std::abs(value) < kLargest && (!is_logarithmic_ || value > 0);
}

double Scale::Transform(double value) const { return is_logarithmic_ ? std::log10(value) : value; }

double Scale::Fraction(double value) const {
  return std::clamp((Transform(value) - low_) / (high_ - low_), 0.0, 1.0);
}

std::vector<Tick> Scale::Ticks() const {
  if (is_logarithmic_ && high_ - low_ >= 1 && high_ - low_ < 3.5) return OneTwoFive(low_, high_);
  const bool by_decades = is_logarithmic_ && high_ - low_ >= 1;
  const bool by_value = is_logarithmic_ && !by_decades;
  const double low = by_value ? std::pow(10, low_) : low_;
  const double high = by_value ? std::pow(10, high_) : high_;
  const double step = by_decades ? std::ceil(RoundStep(high - low)) : RoundStep(high - low);
  std::vector<Tick> ticks;
  for (int i = 0; i < 12; ++i) {
    const double place = (std::ceil(low / step) + i) * step + 0.0;
    if (!(place <= high)) break;
    const double value = by_decades ? std::pow(10, place) : place;
    ticks.push_back(TickAt(value));
  }
  return ticks;
}

}  // namespace leadlag::client
