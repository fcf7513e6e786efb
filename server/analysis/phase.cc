#include "server/analysis/phase.h"

#include <cmath>
#include <numbers>

namespace leadlag::design {
namespace {

constexpr double kDegrees = 180 / std::numbers::pi;

// Of 1 - jf/root, which moves along a straight line from 1.
double TurnOf(std::complex<double> root, double frequency) {
  if (root == 0.0) return 90;
  if (root.real() == 0) return root.imag() > 0 && frequency > root.imag() ? 180 : 0;
  return kDegrees * std::arg(1.0 - std::complex<double>(0, frequency) / root);
}

}  // namespace

double RoughPhaseDegrees(const Landmarks& landmarks, double frequency) {
  double degrees = 0;
  for (const std::complex<double> zero : landmarks.zeros) degrees += TurnOf(zero, frequency);
  for (const std::complex<double> pole : landmarks.poles) degrees -= TurnOf(pole, frequency);
  return degrees;
}

RoughDiscretePhase::RoughDiscretePhase(const Problem& problem,
                                       const RoundedRecurrence& recurrence) {
  Add(DiscreteZeros(problem, recurrence.b), 1);
  Add(DiscretePoles(problem), -1);
  for (const Factor& factor : factors_) delays_ -= factor.count;
}

void RoughDiscretePhase::Add(const std::vector<Root>& roots, double sign) {
  const Complex one = {1, 0};
  for (const Root& root : roots) {
    const Real excess = Norm(root.value) - 1;
    const bool is_outside = excess > 0 && excess.Exponent() > (one - root.value).Exponent() - 60;
    const std::complex<double> gap =
        (one - (is_outside ? one / root.value : root.value)).ToDouble();
    const double count = sign * static_cast<double>(root.multiplicity);
    factors_.push_back({gap, is_outside, count});
    if (root.IsPair()) factors_.push_back({std::conj(gap), is_outside, count});
  }
}

double RoughDiscretePhase::Degrees(double frequency) const {
  const double w = 2 * std::numbers::pi * frequency;
  const std::complex<double> delay = std::polar(1.0, -w);
  const std::complex<double> difference(2 * std::pow(std::sin(w / 2), 2), std::sin(w));
  double radians = -w * delays_;
  for (const Factor& factor : factors_) {
    // Its real part is never negative, so its angle never wraps. At 0 Hz, a pair's angles cancel.
    const double angle =
        factor.gap == 0.0 ? (std::numbers::pi - w) / 2 : std::arg(difference + factor.gap * delay);
    radians += factor.count * (factor.is_reflected ? -w - angle : angle);
  }
  return kDegrees * radians;
}

double UnwrappedDegrees(const Complex& response, double rough_degrees) {
  const double degrees = Atan2(response.im, response.re).ToDouble() * 180 / std::numbers::pi;
  const double turns = std::round((rough_degrees + 90 - degrees) / 360);
  return std::isfinite(turns) ? degrees + 360 * turns : degrees;
}

}  // namespace leadlag::design
