#include "server/design/dead_time.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/limits.h"
#include "server/design/cures.h"
#include "server/design/method_table.h"

namespace leadlag::design {
namespace {

constexpr double kWholeStepTolerance = 1e-9;

bool TakesFractions(const Problem& stage) { return RowOf(stage.choice.method).takes_fractions; }

absl::Status RefuseFraction(const Problem& problem, double steps) {
  const double nearest_seconds = std::round(steps) * problem.reach.step_seconds;
  if (!problem.HasEquation()) {
    return Invalid(
        "the dead time is {:.10g} steps, but a recurrence that was given takes only whole ones; "
        "make it {:.12g} s",
        steps, nearest_seconds);
  }
  // Of these methods, only a fit can take more zeros than poles.
  const auto if_proper = [&](Method method) {
    Cure cure = ByName(method);
    if (problem.h.num.size() > problem.h.den.size()) cure.kind = Phrase::Kind::kMention;
    return cure;
  };
  return Invalid(
      "the dead time is {:.10g} steps, but the {} method takes only whole ones; use {}, {}, {} or "
      "{}, or make it {:.12g} s",
      steps, NameOf(problem.Stages().front().choice.method), if_proper(Method::kOptimum),
      if_proper(Method::kZoh), if_proper(Method::kFoh), ByName(Method::kFit), nearest_seconds);
}

}  // namespace

absl::StatusOr<double> DeadTimeOf(const Spec& spec, const TransferFunction& h) {
  const double seconds = spec.delay_seconds + h.delay_seconds;
  if (spec.delay_seconds >= 0 && std::isfinite(seconds)) return seconds;
  return BadField("delay_seconds", "is {}, but must be a finite number, 0 or more",
                  spec.delay_seconds);
}

absl::Status PlaceDeadTime(double delay_seconds, double look_ahead, Problem& problem) {
  if (delay_seconds == 0) return absl::OkStatus();
  const ScopedPrecision precision(kSystemBits);
  const Real steps = delay_seconds / problem.step;
  if (steps > kMaxInFlight + kWholeStepTolerance) {
    return Invalid(
        "the dead time is {:.10g} steps, but the limit is {}; shorten it or sample less often",
        steps.ToDouble(), kMaxInFlight);
  }
  const double nearest = std::round(steps.ToDouble());
  const bool is_whole = Abs(steps - nearest) < kWholeStepTolerance;
  const double whole = is_whole || steps > nearest ? nearest : nearest - 1;
  const Real fraction = is_whole ? 0 : steps - whole;
  const double borrowed = std::clamp(std::round(look_ahead - fraction.ToDouble()), 0.0, whole);
  problem.delay_seconds = delay_seconds;
  problem.delay_steps = static_cast<size_t>(whole - borrowed);
  problem.inner_delay = fraction + borrowed;
  if (problem.inner_delay.IsZero()) return absl::OkStatus();

  if (std::ranges::none_of(problem.Stages(), TakesFractions))
    return RefuseFraction(problem, steps.ToDouble());
  if (!problem.stages) return absl::OkStatus();
  std::vector<Problem> stages = *problem.stages;
  std::ranges::find_if(stages, TakesFractions)->inner_delay = problem.inner_delay;
  problem.stages = std::make_shared<const std::vector<Problem>>(std::move(stages));
  return absl::OkStatus();
}

}  // namespace leadlag::design
