#include "server/analysis/gain.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace leadlag::design {
namespace {

// The precision of the last steps of a gain, in which nothing cancels.
constexpr int kRatioBits = 64;
constexpr double kRatioError = 0x1p-64;
// Above this, both halves of a DoubleDouble are well clear of underflow.
constexpr double kSmallestQuick = 0x1p-900;

// |p(jx)|^2, in powers of x^2.
Polynomial SquaredModulus(const Polynomial& p) {
  const Polynomial even = Product(p, WithScaledArgument(p, -1));
  Polynomial squared;
  for (size_t k = 0; k < even.size(); k += 2) squared.push_back(k % 4 == 0 ? even[k] : -even[k]);
  return squared;
}

std::vector<DoubleDouble> ToDoubleDoubles(const Polynomial& p) {
  std::vector<DoubleDouble> values(p.size());
  std::ranges::transform(p, values.begin(), ToDoubleDouble);
  return values;
}

struct Estimate {
  DoubleDouble value;
  double relative_error;
};

// Horner's rule, for a positive x.
Estimate EstimatePolynomial(const std::vector<DoubleDouble>& p, DoubleDouble x) {
  DoubleDouble sum;
  double size = 0;
  for (size_t k = p.size(); k-- > 0;) {
    sum = sum * x + p[k];
    // The floor covers what underflow can lose.
    size = size * x.high + std::max(std::abs(p[k].high), kSmallestQuick);
  }
  // Each term rounds a coefficient, a product and a sum.
  const double roundings = 3 * static_cast<double>(p.size());
  return {sum, roundings * kDoubleDoubleError * (size / std::abs(sum.high))};
}

}  // namespace

double Gain::Factor::Argument(double frequency) const {
  const double half_angle = std::numbers::pi * frequency;
  return is_discrete ? std::tan(half_angle) : 2 * half_angle;
}

void Gain::MultiplyBy(const Polynomial& num, const Polynomial& den, bool is_discrete) {
  Factor factor = {SquaredModulus(num), SquaredModulus(den), is_discrete};
  factor.quick_top = ToDoubleDoubles(factor.top);
  factor.quick_bottom = ToDoubleDoubles(factor.bottom);
  factors_.push_back(std::move(factor));
}

void Gain::MultiplyBySystem(const TransferFunction& h) {
  MultiplyBy(h.num, h.den, /*is_discrete=*/false);
}

void Gain::MultiplyByRecurrence(const ExactRecurrence& recurrence) {
  // On the unit circle, 1/z = (1 - jt) / (1 + jt) with t = tan(w / 2).
  const auto in_tangents = [&](const Polynomial& p) {
    return Substituted(p, {1, -1}, {1, 1}, recurrence.a.size() - 1);
  };
  MultiplyBy(in_tangents(recurrence.b), in_tangents(recurrence.a), /*is_discrete=*/true);
}

double Gain::At(double frequency) const {
  const std::optional<double> quick = QuicklyAt(frequency);
  return quick ? *quick : PreciselyAt(frequency);
}

std::optional<double> Gain::QuicklyAt(double frequency) const {
  DoubleDouble squared = {1};
  // This bounds the relative error of the square, and so is twice what the gain needs. It includes
  // PreciselyAt's own roundings: two for each factor, and one for the square root.
  double error = 2 * kRatioError;
  for (const Factor& factor : factors_) {
    const double x = factor.Argument(frequency);
    const DoubleDouble x_squared = ExactProduct(x, x);
    const Estimate top = EstimatePolynomial(factor.quick_top, x_squared);
    const Estimate bottom = EstimatePolynomial(factor.quick_bottom, x_squared);
    const DoubleDouble ratio = top.value / bottom.value;
    squared = squared * ratio;
    error += top.relative_error + bottom.relative_error + 2 * kRatioError;
    if (std::min({x_squared.high, ratio.high, squared.high}) < kSmallestQuick) return std::nullopt;
  }
  // An overflow leaves a NaN, which fails this test.
  const DoubleDouble gain = SquareRoot(squared);
  const bool is_certain = gain.high + (gain.low - error * gain.high) == gain.high &&
                          gain.high + (gain.low + error * gain.high) == gain.high;
  return is_certain ? std::optional(gain.high) : std::nullopt;
}

double Gain::PreciselyAt(double frequency) const {
  Real squared = 1;
  for (const Factor& factor : factors_) {
    const Real x = factor.Argument(frequency);
    const Real x_squared = x * x;
    const Real top = Evaluate(factor.top, x_squared);
    const Real bottom = Evaluate(factor.bottom, x_squared);
    const ScopedPrecision rough(kRatioBits);
    squared *= top / bottom;
  }
  const ScopedPrecision rough(kRatioBits);
  return Sqrt(Abs(squared)).ToDouble();
}

double DecibelsApart(double gain, double wanted, double peak) {
  const double floor = 1e-6 * peak;
  return gain == wanted
             ? 0
             : std::abs(20 * std::log10(std::max(gain, floor) / std::max(wanted, floor)));
}

}  // namespace leadlag::design
