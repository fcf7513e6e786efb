#include "server/design/recurrence.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <utility>

#include "base/checks.h"
#include "server/design/method_table.h"
#include "server/design/methods/fit.h"
#include "server/design/sigma.h"
#include "server/numerics/precision.h"

namespace leadlag::design {
namespace {

ExactRecurrence BySubstitution(const Problem& problem) {
  const Polynomial bottom =
      Scaled(RowOf(problem.choice.method).substitution(problem), problem.step);
  ExactRecurrence recurrence = {Substituted(problem.h.num, {1, -1}, bottom, problem.Order()),
                                Substituted(problem.h.den, {1, -1}, bottom, problem.Order())};
  const Real first = recurrence.a[0];
  for (Real& c : recurrence.b) c /= first;
  for (Real& c : recurrence.a) c /= first;
  return recurrence;
}

// Where a substitution sends the roots of `p`, counting those at infinity.
std::vector<Root> SubstitutedRoots(const Problem& problem, const Polynomial& p) {
  const Polynomial weights = RowOf(problem.choice.method).substitution(problem);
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

// How many of the discrete zeros are exactly at z = 1.
size_t ZerosAtOne(const Problem& problem) {
  const size_t zeros = RootsAtZero(problem.h.num);
  if (problem.fitted) return std::min(zeros, problem.fitted->exact_terms);
  const std::optional<size_t> integrations = RowOf(problem.choice.method).integrations;
  return integrations ? std::min(zeros, RootsAtZero(problem.h.den) + *integrations) : zeros;
}

absl::Status CheckRange(const Problem& problem, const RoundedRecurrence& recurrence) {
  if (!AllFinite({recurrence.a, recurrence.b})) {
    return Invalid(
        "with a step of {} s, the {} method's coefficients overflow a double; shorten "
        "the step or lower the gain",
        problem.reach.step_seconds, NameOf(problem.choice.method));
  }
  return absl::OkStatus();
}

ExactRecurrence DiscretizeStage(const Problem& problem) {
  const MethodRow method = RowOf(problem.choice.method);
  if (!method.MapsByExp()) return BySubstitution(problem);
  const Polynomial sigma = Sigma(problem, problem.h.den);
  const size_t size = problem.Order() + 1;
  if (size == 1 && !problem.fitted) return {{problem.h.num[0] / problem.h.den[0]}, sigma};
  return {Resized(method.numerator(problem, sigma), size), Resized(sigma, size)};
}

std::vector<Root> PolesOfStage(const Problem& problem) {
  if (!RowOf(problem.choice.method).MapsByExp()) return SubstitutedRoots(problem, problem.h.den);
  std::vector<Root> poles = Exponentiated(FindRoots(problem.h.den), problem.step);
  if (const size_t further_taps = problem.Order() - problem.FeedbackOrder(); further_taps > 0)
    poles.push_back({{}, further_taps});
  return poles;
}

std::vector<Root> ZerosOfStage(const Problem& problem, const std::vector<double>& rounded_b) {
  const MethodRow method = RowOf(problem.choice.method);
  if (!method.MapsByExp()) return SubstitutedRoots(problem, problem.h.num);
  if (method.zeros != nullptr) return method.zeros(problem);
  Polynomial b = DiscretizeStage(problem).b;
  const Polynomial pattern = FromDoubles(rounded_b);
  const size_t kept = Trimmed(pattern).size();
  // A filter's zeros crowd round z = 1, so they are sought in z - 1.
  Polynomial near_one =
      WithOffsetArgument(Reversed(OverPowerOfX(Resized(b, kept), RootsAtZero(pattern))), 1);
  std::fill_n(near_one.begin(), std::min(ZerosAtOne(problem), near_one.size() - 1), Real());
  std::vector<Root> zeros = FindRoots(near_one, WorkingBits() - problem.LostBits() - 16);
  for (Root& zero : zeros) zero.value.re += 1;
  zeros.push_back({{}, b.size() - kept});
  return zeros;
}

bool IsSameRoot(const Root& left, const Root& right) {
  const Complex difference = {left.value.re - right.value.re,
                              Abs(left.value.im) - Abs(right.value.im)};
  return left.IsPair() == right.IsPair() && difference.Exponent() < 32 - WorkingBits();
}

}  // namespace

ExactRecurrence Discretize(const Problem& problem) {
  ExactRecurrence product = DiscretizeStage(problem.Stages().front());
  for (const Problem& stage : problem.Stages().subspan(1)) {
    const ExactRecurrence next = DiscretizeStage(stage);
    product = {Product(product.b, next.b), Product(product.a, next.a)};
  }
  if (problem.takes_differences) {
    const size_t size = product.b.size();
    product.b = Resized(Scaled(SeriesQuotient(product.b, {1, -1}, size - 1), problem.step), size);
  }
  return product;
}

absl::StatusOr<RoundedRecurrence> DiscretizeAndRound(const Problem& problem) {
  for (const Problem& stage : problem.Stages()) LEADLAG_RETURN_IF_ERROR(CheckMethod(stage));
  const auto attempt = [&] {
    RoundedRecurrence result = {Discretize(problem), WorkingBits()};
    result.b = ToDoubles(result.exact.b);
    result.a = ToDoubles(result.exact.a);
    return std::optional(std::move(result));
  };
  const auto agree = [](const RoundedRecurrence& coarse, RoundedRecurrence& fine) {
    return Agree(coarse.a, fine.a) && Agree(coarse.b, fine.b);
  };
  LEADLAG_ASSIGN_OR_RETURN(RoundedRecurrence result,
                           WithEnoughPrecision(problem.LostBits(), attempt, agree));
  LEADLAG_RETURN_IF_ERROR(CheckRange(problem, result));
  return result;
}

absl::StatusOr<RoundedRecurrence> RoundWithinRange(const Problem& problem) {
  LEADLAG_ASSIGN_OR_RETURN(RoundedRecurrence recurrence, DiscretizeAndRound(problem));
  const bool underflows =
      std::ranges::all_of(recurrence.b, [](double c) { return std::abs(c) < DBL_MIN; });
  if (underflows && !IsZero(recurrence.exact.b)) {
    return Invalid(
        "with a step of {} s, every entry of b underflows a double; lengthen the step or "
        "raise the gain",
        problem.reach.step_seconds);
  }
  return recurrence;
}

std::vector<Root> DiscretePoles(const Problem& problem) {
  std::vector<Root> poles;
  for (const Problem& stage : problem.Stages()) {
    const auto earlier = static_cast<ptrdiff_t>(poles.size());
    for (Root& pole : PolesOfStage(stage)) {
      // One that two stages share is repeated, which matters on the unit circle.
      const auto twin = std::find_if(poles.begin(), poles.begin() + earlier,
                                     [&](const Root& other) { return IsSameRoot(other, pole); });
      if (twin == poles.begin() + earlier) {
        poles.push_back(std::move(pole));
      } else {
        twin->multiplicity += pole.multiplicity;
      }
    }
  }
  return poles;
}

std::vector<Root> DiscreteZeros(const Problem& problem, const std::vector<double>& rounded_b) {
  if (IsZero(problem.h.num)) return {};
  if (!problem.stages) return ZerosOfStage(problem, rounded_b);
  std::vector<Root> zeros;
  for (const Problem& stage : problem.Stages()) {
    const absl::StatusOr<RoundedRecurrence> rounded = DiscretizeAndRound(stage);
    std::ranges::move(
        ZerosOfStage(stage, rounded.ok() ? rounded->b : ToDoubles(Discretize(stage).b)),
        std::back_inserter(zeros));
  }
  return zeros;
}

Stability StabilityOf(const Problem& problem, const std::vector<Root>& discrete_poles) {
  size_t zeros_at_one = 0;
  for (const Problem& stage : problem.Stages()) zeros_at_one += ZerosAtOne(stage);
  Stability stability = Stability::kStable;
  for (Root pole : discrete_poles) {
    if (IsSameRoot(pole, {{1, 0}})) pole.multiplicity -= std::min(pole.multiplicity, zeros_at_one);
    if (pole.multiplicity == 0) continue;
    const Real excess = Norm(pole.value) - 1;
    const bool is_on_circle = excess.Exponent() < 32 - WorkingBits();
    if (is_on_circle ? pole.multiplicity > 1 : !(excess < 0)) return Stability::kUnstable;
    if (is_on_circle) stability = Stability::kMarginal;
  }
  return stability;
}

double DcGain(const TransferFunction& h) {
  const size_t zeros = RootsAtZero(h.num);
  const size_t poles = RootsAtZero(h.den);
  if (IsZero(h.num) || zeros > poles) return 0;
  const Real ratio = h.num[zeros] / h.den[poles];
  if (poles > zeros) return ratio > 0 ? HUGE_VAL : -HUGE_VAL;
  return ratio.ToDouble();
}

double DcGain(const Problem& problem, const ExactRecurrence& recurrence) {
  const size_t poles = RootsAtZero(problem.h.den);
  // Only sampling an impulse response changes the gain.
  if (RowOf(problem.choice.method).integrations != 0U || IsZero(problem.h.num) ||
      poles > RootsAtZero(problem.h.num))
    return DcGain(problem.h);
  return (LowestTerm(recurrence.b, poles) / LowestTerm(recurrence.a, poles)).ToDouble();
}

}  // namespace leadlag::design
