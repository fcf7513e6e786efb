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

absl::StatusOr<Problem> ChooseForOne(Spec spec, const Part& part) {
  spec.system = {};
  spec.parts = {part};
  LEADLAG_ASSIGN_OR_RETURN(Problem usual, PoseProblem(spec));
  if (FormOf<ClassicFilter>(part) == nullptr) return usual;
  // With an allowance of its own, so that what could be designed before still can be. One that is
  // too hard to judge keeps optimum.
  const absl::StatusOr<Assessment> optimum = WithFreshBudget([&] { return Assess(usual); });
  LEADLAG_RETURN_IF_ERROR(WorkBudget::Status());
  if (!optimum.ok() || optimum->verdict.IsSound()) return usual;
  spec.prewarp_edges = true;
  spec.sigma_route.reset();
  return PoseProblem(spec);
}

// A dead time does not change the gain, and so has no say in this.
absl::StatusOr<Problem> ChooseMethods(const Spec& spec) {
  if (!NamesNoMethod(spec)) return PoseProblem(spec);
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
    LEADLAG_ASSIGN_OR_RETURN(stages.emplace_back(), ChooseForOne(std::move(own), part));
  }
  return InCascade(std::move(stages));
}

}  // namespace

absl::StatusOr<Problem> ChooseProblem(const Spec& spec) {
  LEADLAG_ASSIGN_OR_RETURN(Problem problem, ChooseMethods(spec));
  LEADLAG_ASSIGN_OR_RETURN(const double delay_seconds, DeadTimeOf(spec, problem.stated));
  return Completed(std::move(problem), delay_seconds, spec.band, spec.taps);
}

std::optional<Spec> FormerDefault(const Spec& spec, const Problem& chosen) {
  if (!NamesNoMethod(spec) || !chosen.choice.prewarp_edges || chosen.delay_seconds > 0)
    return std::nullopt;
  const auto* const classic = spec.parts.empty() ? std::get_if<ClassicFilter>(&spec.system)
                                                 : FormOf<ClassicFilter>(spec.parts[0]);
  if (classic == nullptr || classic->family == Family::kElliptic) return std::nullopt;
  Spec former = spec;
  former.method = Method::kOptimum;
  return former;
}

}  // namespace leadlag::design
