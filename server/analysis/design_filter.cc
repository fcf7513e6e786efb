// A spec's recurrence, alone or with all that can be said about it.
#include <algorithm>
#include <cfloat>
#include <cmath>

#include "leadlag/design/design.h"
#include "server/analysis/default_method.h"
#include "server/analysis/warnings.h"
#include "server/design/recurrence.h"
#include "server/design/sections.h"
#include "server/numerics/precision.h"
#include "server/numerics/root_cache.h"

namespace leadlag::design {
namespace {

using RootList = std::vector<std::complex<double>>;

// Roots closer than `floor` to zero are only told apart to within it.
bool RootsAgree(RootList coarse, const RootList& fine, double floor) {
  if (coarse.size() != fine.size()) return false;
  for (const std::complex<double> root : fine) {
    const auto twin = std::ranges::find_if(coarse, [&](std::complex<double> other) {
      return other == root || !std::isfinite(std::abs(root)) ||
             std::abs(other - root) <= 2 * DBL_EPSILON * std::abs(root) + floor;
    });
    if (twin == coarse.end()) return false;
    coarse.erase(twin);
  }
  return true;
}

bool FactorsAgree(const Design& coarse, const Design& fine) {
  constexpr double kDiscreteFloor = 1e-30;
  return coarse.stability == fine.stability &&
         RootsAgree(coarse.poles, fine.poles, kDiscreteFloor) &&
         RootsAgree(coarse.zeros, fine.zeros, kDiscreteFloor) &&
         RootsAgree(coarse.continuous_poles, fine.continuous_poles, 0) &&
         RootsAgree(coarse.continuous_zeros, fine.continuous_zeros, 0);
}

// The fields of a Design that come from roots.
std::optional<Design> Factorize(const Problem& problem, const RoundedRecurrence& recurrence) {
  const std::vector<Root> poles = DiscretePoles(problem);
  const std::vector<Root> zeros = DiscreteZeros(problem, recurrence.b);
  Design design = {.poles = ListRoots(poles),
                   .zeros = ListRoots(zeros),
                   .stability = StabilityOf(problem, poles)};
  if (design.poles.size() != problem.Order()) return std::nullopt;
  design.sections =
      MakeSections(zeros, poles, recurrence.exact.b[problem.Order() - design.zeros.size()]);
  if (!problem.HasEquation()) return design;
  design.continuous_poles = ListRoots(FindRoots(problem.stated.den));
  design.continuous_zeros = ListRoots(FindRoots(problem.stated.num));
  return design;
}

Recurrence AsForLfilter(const Problem& problem, const RoundedRecurrence& rounded) {
  Recurrence recurrence = {rounded.b, rounded.a};
  if (problem.choice.fit) recurrence.b.resize(problem.choice.fit->taps);
  recurrence.b.insert(recurrence.b.begin(), problem.delay_steps, 0);
  recurrence.a.resize(problem.FeedbackOrder() + 1);
  return recurrence;
}

}  // namespace

absl::StatusOr<Recurrence> DesignRecurrence(const Spec& spec, const Cancelled& cancelled) {
  const WorkBudget budget(cancelled);
  const RootCache root_cache;
  LEADLAG_ASSIGN_OR_RETURN(const Problem problem, ChooseProblem(spec));
  LEADLAG_ASSIGN_OR_RETURN(const RoundedRecurrence recurrence, RoundWithinRange(problem));
  return AsForLfilter(problem, recurrence);
}

absl::StatusOr<Design> DesignFilter(const Spec& spec, const Cancelled& cancelled) {
  const WorkBudget budget(cancelled);
  const RootCache root_cache;
  LEADLAG_ASSIGN_OR_RETURN(const Problem problem, ChooseProblem(spec));
  LEADLAG_ASSIGN_OR_RETURN(const RoundedRecurrence recurrence, RoundWithinRange(problem));
  LEADLAG_ASSIGN_OR_RETURN(
      Design design,
      WithEnoughPrecision(
          problem.LostBits(), [&] { return Factorize(problem, recurrence); }, FactorsAgree));

  const ScopedPrecision precision(recurrence.bits);
  design.recurrence = AsForLfilter(problem, recurrence);
  design.delay_seconds = problem.delay_seconds;
  design.delay_steps = problem.delay_steps;
  design.dc_gain = DcGain(problem, recurrence.exact);
  design.choice = problem.choice;
  design.step_seconds = problem.reach.step_seconds;
  if (problem.HasEquation()) {
    design.continuous = {ToDoubles(Reversed(problem.stated.num)),
                         ToDoubles(Reversed(problem.stated.den))};
    design.within_one_db_up_to_hz = WithFreshBudget([&] {
      const double hz =
          GainComparison(problem, recurrence.exact, DiscretePoles(problem), StatedGain(problem))
              .WithinOneDecibelUpTo();
      return WorkBudget::IsSpent() ? std::nullopt : std::optional(hz);
    });
  }
  design.warnings = FindWarnings(spec, problem, recurrence, design);
  LEADLAG_RETURN_IF_ERROR(WorkBudget::Status());
  return design;
}

}  // namespace leadlag::design
