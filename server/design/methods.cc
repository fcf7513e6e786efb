#include "server/design/methods.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <utility>

#include "server/design/methods/optimum.h"
#include "server/design/sampled_response.h"
#include "server/design/sigma.h"
#include "server/numerics/precision.h"

namespace leadlag::design {
namespace {

// The substitutions put s step = (1 - 1/z) / (weights[0] + weights[1] / z).
Polynomial SubstitutionWeights(const Problem& problem) {
  if (problem.choice.method == Method::kForwardEuler) return {0, 1};
  if (problem.choice.method == Method::kBackwardEuler) return {1, 0};
  if (!problem.choice.prewarp_hz) return {0.5, 0.5};
  const Real half_angle = Real::Pi() * *problem.choice.prewarp_hz * problem.step;
  const Real weight = Sin(half_angle) / (2 * half_angle * Cos(half_angle));
  return {weight, weight};
}

ExactRecurrence BySubstitution(const Problem& problem) {
  const Polynomial bottom = Scaled(SubstitutionWeights(problem), problem.step);
  ExactRecurrence recurrence = {Substituted(problem.h.num, {1, -1}, bottom, problem.Order()),
                                Substituted(problem.h.den, {1, -1}, bottom, problem.Order())};
  const Real first = recurrence.a[0];
  for (Real& c : recurrence.b) c /= first;
  for (Real& c : recurrence.a) c /= first;
  return recurrence;
}

// Where a substitution sends the roots of `p`, counting those at infinity.
std::vector<Root> SubstitutedRoots(const Problem& problem, const Polynomial& p) {
  const Polynomial weights = SubstitutionWeights(problem);
  std::vector<Root> mapped;
  for (const Root& root : FindRoots(p)) {
    const Complex r = root.value * problem.step;
    const Complex bottom = Complex{1, 0} - r * weights[0];
    if (bottom.Exponent() < -WorkingBits() * 3 / 4) continue;
    mapped.push_back({(Complex{1, 0} + r * weights[1]) / bottom, root.multiplicity});
  }
  if (const size_t excess = problem.Order() + 1 - p.size(); excess > 0 && !weights[0].IsZero()) {
    mapped.push_back({{-weights[1] / weights[0], 0}, excess});
  }
  return mapped;
}

// `integrations` is 0, 1 or 2 for an input that is an impulse, a step or a ramp. Differencing the
// response as often gives the response to one sample.
Polynomial HoldNumerator(const TransferFunction& h, const Polynomial& sigma, size_t integrations) {
  const size_t size = sigma.size();
  Polynomial response = SampleContinuous({h.num, TimesPowerOfX(h.den, integrations)}, 1, size + 1);
  // The first-order hold's triangle starts a step early.
  if (integrations == 2) response = OverPowerOfX(response, 1);
  Polynomial b = SeriesProduct(Product(response, Power({1, -1}, integrations)), sigma, size);
  if (integrations == 0) b.back() = 0;
  return b;
}

// The limit of p(e^-s) / s^roots as s tends to 0.
Real LowestTerm(const Polynomial& p, size_t roots) { return DelaySeries(p, roots + 1).back(); }

Polynomial Sigma(const Problem& problem, const Polynomial& p) {
  return problem.sigma_route == SigmaRoute::kRoots ? SigmaByRoots(p, problem.step)
                                                   : SigmaByNewtonSums(p, problem.step);
}

size_t MatchedZerosAtMinusOne(const TransferFunction& h) {
  return std::max<size_t>(h.den.size() - h.num.size(), 1) - 1;
}

Polynomial MatchedNumerator(const Problem& problem, const TransferFunction& h,
                            const Polynomial& sigma) {
  Polynomial b = Product(Sigma(problem, problem.h.num), Power({1, 1}, MatchedZerosAtMinusOne(h)));
  b = TimesPowerOfX(b, sigma.size() - b.size());
  const size_t zeros = RootsAtZero(h.num);
  const size_t poles = RootsAtZero(h.den);
  return Scaled(b, h.num[zeros] * LowestTerm(sigma, poles) / (h.den[poles] * LowestTerm(b, zeros)));
}

// How many of the discrete zeros are exactly at z = 1.
size_t ZerosAtOne(const Problem& problem) {
  const size_t zeros = RootsAtZero(problem.h.num);
  const size_t poles = RootsAtZero(problem.h.den);
  switch (problem.choice.method) {
    case Method::kImpulse:
      return std::min(zeros, poles);
    case Method::kZoh:
      return std::min(zeros, poles + 1);
    case Method::kFoh:
      return std::min(zeros, poles + 2);
    default:
      return zeros;
  }
}

absl::Status CheckRange(const Problem& problem, const RoundedRecurrence& recurrence) {
  const auto is_finite = [](double c) { return std::isfinite(c); };
  if (!std::ranges::all_of(recurrence.a, is_finite) ||
      !std::ranges::all_of(recurrence.b, is_finite)) {
    return Invalid(
        "with a step of {} s, the {} method's coefficients overflow a double; shorten "
        "the step or lower the gain",
        problem.reach.step_seconds, NameOf(problem.choice.method));
  }
  return absl::OkStatus();
}

}  // namespace

ExactRecurrence Discretize(const Problem& problem) {
  if (!MapsByExp(problem.choice.method)) return BySubstitution(problem);
  const TransferFunction h = problem.InSteps();
  const Polynomial sigma = Sigma(problem, problem.h.den);
  if (sigma.size() == 1) return {{problem.h.num[0] / problem.h.den[0]}, sigma};
  switch (problem.choice.method) {
    case Method::kImpulse:
      return {HoldNumerator(h, sigma, 0), sigma};
    case Method::kZoh:
      return {HoldNumerator(h, sigma, 1), sigma};
    case Method::kFoh:
      return {HoldNumerator(h, sigma, 2), sigma};
    case Method::kMatched:
      return {MatchedNumerator(problem, h, sigma), sigma};
    default:
      return {OptimumNumerator(h, sigma), sigma};
  }
}

absl::StatusOr<RoundedRecurrence> DiscretizeAndRound(const Problem& problem) {
  LEADLAG_RETURN_IF_ERROR(CheckMethod(problem));
  const auto attempt = [&] {
    RoundedRecurrence result = {Discretize(problem), WorkingBits()};
    result.b = ToDoubles(result.exact.b);
    result.a = ToDoubles(result.exact.a);
    return std::optional(std::move(result));
  };
  const auto agree = [](const RoundedRecurrence& coarse, RoundedRecurrence& fine) {
    return Agree(coarse.a, fine.a) && Agree(coarse.b, fine.b);
  };
  LEADLAG_ASSIGN_OR_RETURN(RoundedRecurrence result, WithEnoughPrecision(problem.LostBits(), attempt, agree));
  LEADLAG_RETURN_IF_ERROR(CheckRange(problem, result));
  return result;
}

std::vector<Root> DiscretePoles(const Problem& problem) {
  if (!MapsByExp(problem.choice.method)) return SubstitutedRoots(problem, problem.h.den);
  return Exponentiated(FindRoots(problem.h.den), problem.step);
}

std::vector<Root> DiscreteZeros(const Problem& problem, const std::vector<double>& rounded_b) {
  if (IsZero(problem.h.num)) return {};
  if (!MapsByExp(problem.choice.method)) return SubstitutedRoots(problem, problem.h.num);
  std::vector<Root> zeros;
  if (problem.choice.method == Method::kMatched) {
    zeros = Exponentiated(FindRoots(problem.h.num), problem.step);
    zeros.push_back({{-1, 0}, MatchedZerosAtMinusOne(problem.h)});
    return zeros;
  }
  Polynomial b = Discretize(problem).b;
  const Polynomial pattern = FromDoubles(rounded_b);
  const size_t kept = Trimmed(pattern).size();
  // A filter's zeros crowd round z = 1, so they are sought in z - 1.
  Polynomial near_one = WithOffsetArgument(Reversed(OverPowerOfX(Resized(b, kept), RootsAtZero(pattern))), 1);
  std::fill_n(near_one.begin(), std::min(ZerosAtOne(problem), near_one.size() - 1), Real());
  zeros = FindRoots(near_one, WorkingBits() - problem.LostBits() - 16);
  for (Root& zero : zeros) zero.value.re += 1;
  zeros.push_back({{}, b.size() - kept});
  return zeros;
}

Stability StabilityOf(const std::vector<Root>& discrete_poles) {
  Stability stability = Stability::kStable;
  for (const Root& pole : discrete_poles) {
    const Real excess = Norm(pole.value) - 1;
    const bool is_on_circle = excess.Exponent() < 32 - WorkingBits();
    if (is_on_circle ? pole.multiplicity > 1 : !(excess < 0)) return Stability::kUnstable;
    if (is_on_circle) stability = Stability::kMarginal;
  }
  return stability;
}

double DcGain(const Problem& problem, const ExactRecurrence& recurrence) {
  const size_t zeros = RootsAtZero(problem.h.num);
  const size_t poles = RootsAtZero(problem.h.den);
  if (IsZero(problem.h.num)) return 0;
  const Real ratio = problem.h.num[zeros] / problem.h.den[poles];
  if (poles > zeros) return ratio > 0 ? HUGE_VAL : -HUGE_VAL;
  // Only sampling an impulse response changes the gain.
  if (problem.choice.method == Method::kImpulse) {
    return (LowestTerm(recurrence.b, poles) / LowestTerm(recurrence.a, poles)).ToDouble();
  }
  return zeros > poles ? 0 : ratio.ToDouble();
}

}  // namespace leadlag::design
