#include "server/analysis/ranking.h"

#include <algorithm>
#include <cmath>

#include "server/analysis/completion.h"
#include "server/analysis/gain.h"
#include "server/design/method_table.h"
#include "server/numerics/work_budget.h"

namespace leadlag::design {
namespace {

// Whole steps of dead time turn both responses alike.
double ErrorAt(const Problem& problem, const Probe& probe, const ExactRecurrence& recurrence) {
  return std::abs(
      (ResponseAt(probe, recurrence) - DelayedAt(probe, problem.inner_delay)).ToDouble());
}

void ScoreGain(const Problem& problem, const ExactRecurrence& recurrence,
               const std::vector<Probe>& band, const std::vector<Probe>& shown,
               MethodScore& score) {
  const double peak = PeakGain(band);
  const auto error_at = [&](const Probe& probe) {
    return DecibelsApart(std::abs(ResponseAt(probe, recurrence).ToDouble()),
                         std::abs(probe.continuous.ToDouble()), peak);
  };
  score.worst_gain_error_db = 0;
  for (size_t i = 0; i < band.size() && !WorkBudget::IsSpent(); ++i) {
    if (const double error = error_at(band[i]);
        band[i].continuous.re.IsFinite() && error > score.worst_gain_error_db) {
      score.worst_gain_error_db = error;
      score.worst_gain_frequency_hz = band[i].frequency / problem.reach.step_seconds;
    }
  }
  for (size_t i = 0; i < shown.size() && !WorkBudget::IsSpent(); ++i)
    score.gain_errors_db.push_back(error_at(shown[i]));
}

MethodScore ScoreMethod(const Problem& problem, const std::vector<Probe>& band,
                        const std::vector<Probe>& shown, RankBy by) {
  const absl::StatusOr<RoundedRecurrence> recurrence = DiscretizeAndRound(problem);
  if (!recurrence.ok())
    return {.choice = problem.choice, .refusal = MessageOf(recurrence.status())};
  MethodScore score = ScoreRecurrence(problem, recurrence->exact, band);
  if (by == RankBy::kGain) ScoreGain(problem, recurrence->exact, band, shown, score);
  score.stability = StabilityOf(problem, DiscretePoles(problem));
  for (size_t i = 0; i < shown.size() && !WorkBudget::IsSpent(); ++i) {
    score.errors.push_back(ErrorAt(problem, shown[i], recurrence->exact));
  }
  return score;
}

}  // namespace

MethodScore ScoreRecurrence(const Problem& problem, const ExactRecurrence& recurrence,
                            const std::vector<Probe>& band) {
  MethodScore score = {.choice = problem.choice};
  for (size_t i = 0; i < band.size() && !WorkBudget::IsSpent(); ++i) {
    // At a pole, H has no value to miss.
    if (!band[i].continuous.re.IsFinite()) continue;
    if (const double error = ErrorAt(problem, band[i], recurrence); error > score.worst_error) {
      score.worst_error = error;
      score.worst_frequency_hz = band[i].frequency / problem.reach.step_seconds;
    }
  }
  return score;
}

std::vector<MethodScore> RankMethods(const Problem& problem, const std::vector<Probe>& band,
                                     const std::vector<Probe>& shown, std::optional<Band> fit_band,
                                     RankBy by) {
  std::vector<MethodScore> ranking;
  if (problem.stages) ranking.push_back(ScoreMethod(problem, band, shown, by));
  const auto score = [&](const Problem& rival) -> MethodScore {
    const absl::StatusOr<Problem> whole = Completed(rival, problem.delay_seconds, fit_band);
    MethodScore result = whole.ok() ? ScoreMethod(*whole, band, shown, by) : MethodScore();
    const absl::Status status = whole.ok() ? WorkBudget::Status() : whole.status();
    return status.ok() ? result : MethodScore{.choice = rival.choice, .refusal = MessageOf(status)};
  };
  for (size_t i = 0; i < kMethodNames.size(); ++i) {
    const auto method = static_cast<Method>(i);
    const bool keeps_prewarp = RowOf(method).takes_prewarp && problem.choice.method == method;
    const Problem rival = {keeps_prewarp ? problem.h : problem.stated, problem.stated, problem.step,
                           problem.reach, keeps_prewarp ? problem.choice : Choice{method}};
    if (method != Method::kFit) {
      ranking.push_back(score(rival));
    } else if (problem.fitted) {
      ranking.push_back(ScoreMethod(problem, band, shown, by));
    } else {
      // It costs more than all the rest, and may not use up their allowance.
      ranking.push_back(WithFreshBudget([&] { return score(rival); }));
    }
  }
  std::ranges::stable_sort(ranking, {}, [](const MethodScore& score) {
    return std::pair(!score.refusal.empty(), score.worst_gain_error_db.value_or(score.worst_error));
  });
  return ranking;
}

}  // namespace leadlag::design
