#include "server/analysis/gain.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace leadlag::design {
namespace {

// |p(jx)|^2, in powers of x^2.
Polynomial SquaredModulus(const Polynomial& p) {
  const Polynomial even = Product(p, WithScaledArgument(p, -1));
  Polynomial squared;
  for (size_t k = 0; k < even.size(); k += 2) squared.push_back(k % 4 == 0 ? even[k] : -even[k]);
  return squared;
}

}  // namespace

void Gain::MultiplyBySystem(const TransferFunction& h) {
  factors_.push_back({SquaredModulus(h.num), SquaredModulus(h.den), /*is_discrete=*/false});
}

void Gain::MultiplyByRecurrence(const ExactRecurrence& recurrence) {
  // On the unit circle, 1/z = (1 - jt) / (1 + jt) with t = tan(w / 2).
  const auto in_tangents = [&](const Polynomial& p) {
    return SquaredModulus(Substituted(p, {1, -1}, {1, 1}, recurrence.a.size() - 1));
  };
  factors_.push_back({in_tangents(recurrence.b), in_tangents(recurrence.a), /*is_discrete=*/true});
}

double Gain::At(double frequency) const {
  const double half_angle = std::numbers::pi * frequency;
  Real squared = 1;
  for (const Factor& factor : factors_) {
    const Real x = factor.is_discrete ? std::tan(half_angle) : 2 * half_angle;
    const Real x_squared = x * x;
    const Real top = Evaluate(factor.top, x_squared);
    const Real bottom = Evaluate(factor.bottom, x_squared);
    const ScopedPrecision rough(64);
    squared *= top / bottom;
  }
  const ScopedPrecision rough(64);
  return Sqrt(Abs(squared)).ToDouble();
}

double DecibelsApart(double gain, double wanted, double peak) {
  const double floor = 1e-6 * peak;
  return gain == wanted
             ? 0
             : std::abs(20 * std::log10(std::max(gain, floor) / std::max(wanted, floor)));
}

}  // namespace leadlag::design
