#include "server/analysis/default_method.h"

#include <utility>

#include "server/analysis/completion.h"
#include "server/design/dead_time.h"
#include "server/numerics/work_budget.h"
#include "server/system/parts.h"

namespace leadlag::design {
namespace {

bool NamesNoMethod(const Spec& spec) {
  return !spec.method && !spec.prewarp_hz && !spec.prewarp_edges;
}

absl::StatusOr<ChosenProblem> WithoutTrial(absl::StatusOr<Problem> problem) {
  LEADLAG_RETURN_IF_ERROR(problem.status());
  return ChosenProblem{*std::move(problem)};
}

// Returns nothing if the problem is too hard to judge.
std::optional<OptimumTrial> TryOptimum(const Problem& problem) {
  absl::StatusOr<RoundedRecurrence> recurrence = DiscretizeAndRound(problem);
  if (!recurrence.ok()) return std::nullopt;
  const Assessment assessment = Assess(problem, *recurrence);
  if (WorkBudget::IsSpent()) return std::nullopt;
  return OptimumTrial{problem, *std::move(recurrence), assessment};
}

absl::StatusOr<ChosenProblem> ChooseForOne(Spec spec, const Part& part) {
  spec.system = {};
  spec.parts = {part};
  LEADLAG_ASSIGN_OR_RETURN(Problem usual, PoseProblem(spec));
  if (FormOf<ClassicFilter>(part) == nullptr) return ChosenProblem{std::move(usual)};
  // With an allowance of its own, so that what could be designed before still can be. One that is
  // too hard to judge keeps optimum.
  std::optional<OptimumTrial> trial = WithFreshBudget([&] { return TryOptimum(usual); });
  LEADLAG_RETURN_IF_ERROR(WorkBudget::Status());
  if (!trial || trial->assessment.verdict.IsSound())
    return ChosenProblem{std::move(usual), std::move(trial)};
  spec.prewarp_edges = true;
  spec.sigma_route.reset();
  LEADLAG_ASSIGN_OR_RETURN(Problem prewarped, PoseProblem(spec));
  return ChosenProblem{std::move(prewarped), std::move(trial)};
}

// A dead time does not change the gain, and so has no say in this.
absl::StatusOr<ChosenProblem> ChooseMethods(const Spec& spec) {
  if (!NamesNoMethod(spec)) return WithoutTrial(PoseProblem(spec));
  LEADLAG_ASSIGN_OR_RETURN(const std::vector<Part> parts, PartsOf(spec));
  if (parts.size() == 1) return ChooseForOne(spec, parts[0]);
  // The product's order is checked before any part is judged.
  std::vector<Part> systems = parts;
  std::erase_if(systems, IsRecurrence);
  if (!systems.empty()) LEADLAG_RETURN_IF_ERROR(ExpandProduct(systems, Reach()).status());
  std::vector<Problem> stages;
  for (const Part& part : parts) {
    Spec own = spec;
    if (IsRecurrence(part) || FormOf<Notch>(part) != nullptr) own.sigma_route.reset();
    LEADLAG_ASSIGN_OR_RETURN(ChosenProblem stage, ChooseForOne(std::move(own), part));
    stages.push_back(std::move(stage.problem));
  }
  return WithoutTrial(InCascade(std::move(stages)));
}

}  // namespace

const OptimumTrial* ChosenProblem::KeptTrial() const {
  // A fraction of a step of dead time changes the numerator.
  return trial && trial->assessment.verdict.IsSound() && problem.inner_delay.IsZero() ? &*trial
                                                                                      : nullptr;
}

absl::StatusOr<Problem> ChooseProblem(const Spec& spec) {
  LEADLAG_ASSIGN_OR_RETURN(ChosenProblem chosen, ChooseProblemWithTrial(spec));
  return std::move(chosen.problem);
}

absl::StatusOr<ChosenProblem> ChooseProblemWithTrial(const Spec& spec) {
  LEADLAG_ASSIGN_OR_RETURN(ChosenProblem chosen, ChooseMethods(spec));
  LEADLAG_ASSIGN_OR_RETURN(const double delay_seconds, DeadTimeOf(spec, chosen.problem.stated));
  LEADLAG_ASSIGN_OR_RETURN(
      chosen.problem, Completed(std::move(chosen.problem), delay_seconds, spec.band, spec.taps));
  return chosen;
}

const OptimumTrial* FormerDefault(const Spec& spec, const ChosenProblem& chosen) {
  if (!chosen.trial || !chosen.problem.choice.prewarp_edges || chosen.problem.delay_seconds > 0)
    return nullptr;
  const auto* const classic = spec.parts.empty() ? std::get_if<ClassicFilter>(&spec.system)
                                                 : FormOf<ClassicFilter>(spec.parts[0]);
  return classic != nullptr && classic->family != Family::kElliptic ? &*chosen.trial : nullptr;
}

}  // namespace leadlag::design
