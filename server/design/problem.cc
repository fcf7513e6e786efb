#include "server/design/problem.h"

#include <algorithm>
#include <utility>

#include "server/design/method_table.h"

namespace leadlag::design {
namespace {

absl::StatusOr<Real> StepOf(const Spec& spec) {
  if (spec.step_seconds.has_value() == spec.rate_hz.has_value()) {
    return Invalid("give one of step_seconds and rate_hz");
  }
  if (spec.step_seconds) {
    LEADLAG_RETURN_IF_ERROR(CheckPositive("step_seconds", *spec.step_seconds));
    return Real(*spec.step_seconds);
  }
  const double rate_hz = spec.rate_hz.value_or(0);
  LEADLAG_RETURN_IF_ERROR(CheckPositive("rate_hz", rate_hz));
  return 1 / Real(rate_hz);
}

absl::StatusOr<Choice> Choose(const Spec& spec, const Reach& reach) {
  Choice choice = {spec.method.value_or(Method::kOptimum), spec.prewarp_hz};
  LEADLAG_RETURN_IF_ERROR(CheckEnum("method", choice.method, kMethodNames.size()));
  if (const auto* notch = std::get_if<Notch>(&spec.system); notch != nullptr && !spec.method) {
    choice = {Method::kTustin, spec.prewarp_hz.value_or(notch->frequency_hz)};
  }
  if (spec.prewarp_hz) {
    if (!RowOf(choice.method).takes_prewarp) {
      return Invalid("prewarp_hz is {}, but the {} method ignores it; use tustin or leave it out",
                     *spec.prewarp_hz, NameOf(choice.method));
    }
    LEADLAG_RETURN_IF_ERROR(reach.CheckFrequency("prewarp_hz", *spec.prewarp_hz));
  }
  if (spec.sigma_route && !RowOf(choice.method).MapsByExp()) {
    return Invalid("sigma_route is set, but the {} method does not map poles by exp; leave it out",
                   NameOf(choice.method));
  }
  if (spec.interpolation) {
    return Invalid(
        "interpolation is set, but has no effect with a fixed step; choose a method, or "
        "send timestamps in place of the step");
  }
  return choice;
}

}  // namespace

size_t Problem::Order() const { return std::max(h.num.size(), h.den.size()) - 1; }

TransferFunction Problem::InSteps() const {
  const Real rate = 1 / step;
  return {WithScaledArgument(h.num, rate), WithScaledArgument(h.den, rate)};
}

int64_t Problem::LostBits() const {
  // A root 2^k from the sample rate, either way, can cost k bits in each of N + 1 stages.
  int64_t slow = 0;
  int64_t fast = 0;
  for (const Polynomial* p : {&h.den, &h.num}) {
    if (p->size() == RootsAtZero(*p) + 1) continue;
    const RootBounds bounds = BoundRoots(*p);
    slow = std::max(slow, -(bounds.lowest_exponent + step.Exponent()));
    fast = std::max(fast, bounds.highest_exponent + step.Exponent());
  }
  const auto stages = static_cast<int64_t>(Order() + 1);
  const bool halves_step =
      sigma_route == SigmaRoute::kNewtonSums || RowOf(choice.method).integrations.has_value();
  return stages * (slow + 3) + (halves_step ? stages * (fast + 6) : fast);
}

absl::StatusOr<Problem> PoseProblem(const Spec& spec) {
  const ScopedPrecision precision(kSystemBits);
  Problem problem;
  LEADLAG_ASSIGN_OR_RETURN(problem.step, StepOf(spec));
  problem.reach = {problem.step.ToDouble(), (0.5 / problem.step).ToDouble()};
  LEADLAG_ASSIGN_OR_RETURN(problem.h, Expand(spec.system, problem.reach));
  LEADLAG_ASSIGN_OR_RETURN(problem.choice, Choose(spec, problem.reach));
  problem.sigma_route = spec.sigma_route.value_or(SigmaRoute::kRoots);
  return problem;
}

absl::Status CheckMethod(const Problem& problem) {
  const Method method = problem.choice.method;
  const size_t zeros = problem.h.num.size() - 1;
  const size_t poles = problem.h.den.size() - 1;
  const Systems takes = RowOf(method).takes;
  if (takes == Systems::kAny) return absl::OkStatus();
  if (zeros > poles) {
    return Invalid(
        "the numerator has degree {} and the denominator {}, which the {} method cannot "
        "take; add a pole, or use tustin or backward-euler",
        zeros, poles, NameOf(method));
  }
  if (zeros == poles && takes == Systems::kStrictlyProper && !IsZero(problem.h.num)) {
    return Invalid(
        "the numerator and denominator both have degree {}, but the {} method needs "
        "more poles than zeros; use another method",
        poles, NameOf(method));
  }
  return absl::OkStatus();
}

}  // namespace leadlag::design
