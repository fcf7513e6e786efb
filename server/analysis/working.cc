// The intermediate values of docs/method.md, for people who want to follow a design by hand.
#include "leadlag/design/design.h"
#include "server/analysis/default_method.h"
#include "server/design/recurrence.h"
#include "server/design/sigma.h"
#include "server/numerics/work_budget.h"

namespace leadlag::design {
namespace {

// Applies c(d/dt) to a polynomial in t: entry (i, j) is c[j - i] j! / i!.
std::vector<double> OperatorMatrix(const Polynomial& coefficients, size_t size) {
  const Polynomial c = Resized(coefficients, size);
  std::vector<double> matrix(size * size);
  for (size_t i = 0; i < size; ++i) {
    Real falling = 1;
    for (size_t j = i; j < size; ++j) {
      matrix[i * size + j] = (c[j - i] * falling).ToDouble();
      falling *= Whole(j + 1);
    }
  }
  return matrix;
}

std::vector<double> SampleTimePowers(const Real& step, size_t size) {
  std::vector<double> matrix;
  for (size_t i = 0; i < size; ++i) {
    const std::vector<double> row =
        ToDoubles(WithScaledArgument(Polynomial(size, 1), step * Whole(i)));
    matrix.insert(matrix.end(), row.begin(), row.end());
  }
  return matrix;
}

}  // namespace

absl::StatusOr<Working> ShowWorking(const Spec& spec, const Cancelled& cancelled) {
  const WorkBudget budget(cancelled);
  LEADLAG_ASSIGN_OR_RETURN(const Problem problem, ChooseProblem(spec));
  if (!problem.HasEquation())
    return BadField("explain", "is set, but a recurrence that was given has no working");
  LEADLAG_ASSIGN_OR_RETURN(const RoundedRecurrence recurrence, DiscretizeAndRound(problem));
  const ScopedPrecision precision(recurrence.bits);
  const size_t size = problem.FeedbackOrder() + 1;
  Working working = {
      .pole_power_sums = ToDoubles(PowerSums(problem.h.den, 2 * size)),
      .exponential_sums = ToDoubles(PowerSums(Reversed(recurrence.exact.a), size)),
      .sigma = {recurrence.a.begin(), recurrence.a.begin() + size},
  };
  if (problem.choice.method != Method::kOptimum || problem.stages || !problem.inner_delay.IsZero())
    return working;
  working.s.assign(recurrence.a.rbegin(), recurrence.a.rend());
  working.m = SampleTimePowers(problem.step, size);
  working.a = OperatorMatrix(problem.h.den, size);
  working.b = OperatorMatrix(problem.h.num, size);
  working.g.assign(recurrence.b.rbegin(), recurrence.b.rend());
  return working;
}

}  // namespace leadlag::design
