#include "server/analysis/ranking.h"

#include <algorithm>
#include <cmath>

#include "server/design/method_table.h"
#include "server/numerics/effort.h"

namespace leadlag::design {
namespace {

double ErrorAt(const Probe& probe, const ExactRecurrence& recurrence) {
  return std::abs((ResponseAt(probe, recurrence) - probe.continuous).ToDouble());
}

MethodScore ScoreMethod(const Problem& problem, const std::vector<Probe>& band,
                        const std::vector<Probe>& shown) {
  const absl::StatusOr<RoundedRecurrence> recurrence = DiscretizeAndRound(problem);
  if (!recurrence.ok())
    return {.choice = problem.choice, .refusal = MessageOf(recurrence.status())};
  MethodScore score = ScoreRecurrence(problem, recurrence->exact, band);
  score.stability = StabilityOf(DiscretePoles(problem));
  for (size_t i = 0; i < shown.size() && !Effort::IsSpent(); ++i) {
    score.errors.push_back(ErrorAt(shown[i], recurrence->exact));
  }
  return score;
}

}  // namespace

MethodScore ScoreRecurrence(const Problem& problem, const ExactRecurrence& recurrence,
                            const std::vector<Probe>& band) {
  MethodScore score = {.choice = problem.choice};
  for (size_t i = 0; i < band.size() && !Effort::IsSpent(); ++i) {
    // At a pole, H has no value to miss.
    if (!band[i].continuous.re.IsFinite()) continue;
    if (const double error = ErrorAt(band[i], recurrence); error > score.worst_error) {
      score.worst_error = error;
      score.worst_frequency_hz = band[i].frequency / problem.reach.step_seconds;
    }
  }
  return score;
}

std::vector<MethodScore> RankMethods(const Problem& problem, const std::vector<Probe>& band,
                                     const std::vector<Probe>& shown) {
  std::vector<MethodScore> ranking;
  Problem rival = problem;
  rival.sigma_route = SigmaRoute::kRoots;
  for (size_t i = 0; i < kMethodNames.size(); ++i) {
    const auto method = static_cast<Method>(i);
    rival.choice = {method, RowOf(method).takes_prewarp ? problem.choice.prewarp_hz : std::nullopt};
    ranking.push_back(ScoreMethod(rival, band, shown));
  }
  std::ranges::stable_sort(ranking, {}, [](const MethodScore& score) {
    return std::pair(!score.refusal.empty(), score.worst_error);
  });
  return ranking;
}

}  // namespace leadlag::design
