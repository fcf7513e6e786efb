#include "leadlag/design/compile.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/checks.h"
#include "base/limits.h"
#include "server/analysis/advice.h"
#include "server/analysis/completion.h"
#include "server/analysis/default_method.h"
#include "server/analysis/warnings.h"
#include "server/compile/fingerprint.h"
#include "server/compile/motion.h"
#include "server/compile/realization.h"
#include "server/design/dead_time.h"
#include "server/design/recurrence.h"
#include "server/numerics/root_cache.h"
#include "server/numerics/work_budget.h"
#include "server/system/parts.h"

namespace leadlag::design {
namespace {

static_assert(kMaxOrder == engine::kMaxOrder && kMaxOrder + kMaxExtraTaps == engine::kMaxStates);

absl::Status Overflows() {
  return Invalid(
      "this filter's state would overflow a double at once: its gain is too high, or it "
      "grows too fast for the step");
}

template <typename Motion>
absl::StatusOr<CompiledFilter> Assemble(Realization realization, Motion motion, size_t doubles,
                                        double dc_gain) {
  LEADLAG_RETURN_IF_ERROR(WorkBudget::Status());
  CompiledFilter filter = {.plan = realization.outline};
  engine::Plan& plan = filter.plan;
  if (!AllFinite({plan.steady, plan.shift, {&plan.direct, 1}})) return Overflows();
  plan.motion = std::move(motion);
  filter.dc_gain = dc_gain;
  filter.poles_at_zero = realization.poles_at_origin;
  // Coefficients typed to a dozen digits still count as a gain of 1.
  plan.has_unit_dc_gain = std::abs(dc_gain - 1) < 1e-9;
  const size_t reals = 2 * (plan.order + 2) * (plan.order + 2);
  filter.bytes = doubles * sizeof(double) + reals * (sizeof(Real) + realization.bits / 8) +
                 2 * (plan.order + 1) * (sizeof(Real) + kSystemBits / 8);
  filter.realization = std::make_shared<const Realization>(std::move(realization));
  return filter;
}

absl::StatusOr<CompiledFilter> CompileProblem(const Problem& problem,
                                              const RoundedRecurrence& recurrence) {
  LEADLAG_ASSIGN_OR_RETURN(Realization realization, RealizeDiscrete(problem));
  realization.system = problem.h;
  if (problem.takes_differences && !IsZero(problem.h.num))
    realization.system.num = OverPowerOfX(problem.h.num, 1);
  realization.is_given = !problem.HasEquation();
  engine::BlockPlan motion = MakeBlockPlan(realization);
  if (!AllFinite({motion.impulse, motion.observe, motion.block_input, motion.block_change})) {
    return Overflows();
  }
  motion.step_seconds = problem.reach.step_seconds;
  motion.delay_steps = problem.delay_steps;
  motion.extra_taps = problem.Order() - problem.FeedbackOrder();
  motion.look_ahead_steps = static_cast<size_t>(problem.inner_delay.ToDouble());
  motion.system_spread = realization.system_spread;
  const ScopedPrecision precision(recurrence.bits);
  const size_t doubles = 2 * (motion.observe.size() + motion.block_change.size());
  LEADLAG_ASSIGN_OR_RETURN(CompiledFilter filter,
                           Assemble(std::move(realization), std::move(motion), doubles,
                                    DcGain(problem, recurrence.exact)));
  filter.choice = problem.choice;
  filter.delay_seconds = problem.delay_seconds;
  filter.fingerprint = FingerprintOf(problem);
  return filter;
}

// With no pole to spare, s is a plain difference, and the filter's own plan serves.
absl::Status AddDerivative(Spec spec, const Problem& problem, CompiledFilter& filter) {
  LEADLAG_ASSIGN_OR_RETURN(std::optional<Problem> rate, TimesS(problem));
  if (!rate) return absl::OkStatus();
  if (filter.warnings.empty() && !rate->stages) {
    LEADLAG_ASSIGN_OR_RETURN(spec.parts, PartsOf(spec));
    spec.system = {};
    spec.parts.emplace_back(Expression{"s"});
    spec.method = rate->choice.method;
    LEADLAG_ASSIGN_OR_RETURN(const RoundedRecurrence whole, DiscretizeAndRound(*rate));
    filter.warnings = FindHarm(spec, *rate, whole);
    for (Warning& warning : filter.warnings) warning.message.insert(0, "for the derivative, ");
  }
  rate->takes_differences = true;
  LEADLAG_ASSIGN_OR_RETURN(const RoundedRecurrence recurrence, DiscretizeAndRound(*rate));
  LEADLAG_ASSIGN_OR_RETURN(CompiledFilter compiled, CompileProblem(*rate, recurrence));
  filter.bytes += compiled.bytes;
  filter.of_differences = std::make_shared<const CompiledFilter>(std::move(compiled));
  filter.plan.of_differences = {filter.of_differences, &filter.of_differences->plan};
  return absl::OkStatus();
}

absl::StatusOr<CompiledFilter> CompileFormer(const OptimumTrial& trial) {
  LEADLAG_ASSIGN_OR_RETURN(CompiledFilter filter, CompileProblem(trial.problem, trial.recurrence));
  filter.warnings = {
      {WarningKind::kFormerDefault,
       fmt::format("a saved state or session carries on with optimum, which was this filter's "
                   "default and has {}; for today's, tustin with "
                   "its edges prewarped, retune to the same filter or start without it",
                   trial.assessment.verdict.Describe())}};
  return filter;
}

absl::StatusOr<CompiledFilter> CompileFixedStep(const Spec& spec) {
  LEADLAG_ASSIGN_OR_RETURN(const ChosenProblem chosen, ChooseProblemWithTrial(spec));
  const Problem& problem = chosen.problem;
  const OptimumTrial* const kept = chosen.KeptTrial();
  LEADLAG_ASSIGN_OR_RETURN(const RoundedRecurrence recurrence,
                           kept != nullptr ? kept->recurrence : DiscretizeAndRound(problem));
  LEADLAG_ASSIGN_OR_RETURN(CompiledFilter filter, CompileProblem(problem, recurrence));
  filter.warnings = kept != nullptr ? FindHarm(spec, problem, recurrence, kept->assessment)
                                    : FindHarm(spec, problem, recurrence);
  if (spec.with_derivative) {
    LEADLAG_RETURN_IF_ERROR(AddDerivative(spec, problem, filter));
  } else if (const OptimumTrial* const former_default = FormerDefault(spec, chosen)) {
    // If it cannot be made, no state was ever saved with it.
    absl::StatusOr<CompiledFilter> former =
        WithFreshBudget([&] { return CompileFormer(*former_default); });
    if (former.ok()) filter.former = std::make_shared<const CompiledFilter>(*std::move(former));
    if (filter.former) filter.bytes += filter.former->bytes;
  }
  return filter;
}

absl::StatusOr<CompiledFilter> CompileTimed(const Spec& spec) {
  if (spec.method == Method::kFit || spec.band || spec.taps) {
    return Invalid("the fit method needs a fixed step, and cannot take timestamps; give the step");
  }
  if (spec.method || spec.prewarp_hz || spec.prewarp_edges || spec.sigma_route) {
    return Invalid(
        "a method or prewarp is set, but has no effect with timestamps, where the equation is "
        "solved exactly; give a step, or {}",
        LeaveOut({"method", "prewarp_hz", "prewarp_edges", "sigma_route"})
            .As("choose an interpolation"));
  }
  LEADLAG_ASSIGN_OR_RETURN(const std::vector<Part> parts, PartsOf(spec));
  if (std::ranges::any_of(parts, IsRecurrence)) {
    return Invalid("a recurrence cannot take timestamps; give the step or the rate that it is for");
  }
  LEADLAG_ASSIGN_OR_RETURN(const TransferFunction h, ExpandProduct(parts, Reach()));
  if (h.num.size() > h.den.size()) {
    return Invalid(
        "the numerator has degree {} and the denominator {}, which timestamps cannot "
        "take; add a pole, or give a step and use tustin or backward-euler",
        h.num.size() - 1, h.den.size() - 1);
  }
  const auto interpolation = spec.interpolation.value_or(engine::Interpolation::kLinear);
  LEADLAG_RETURN_IF_ERROR(CheckEnum("interpolation", interpolation, 3));
  LEADLAG_ASSIGN_OR_RETURN(const double delay_seconds, DeadTimeOf(spec, h));
  if (delay_seconds >= 9e9)
    return Invalid("the dead time is {} s, but with timestamps must be under 9e9", delay_seconds);
  const auto delay_ns = static_cast<uint64_t>(std::llround(delay_seconds * 1e9));
  LEADLAG_ASSIGN_OR_RETURN(Realization realization, RealizeContinuous(h));
  realization.system = h;
  engine::TimedPlan motion = MakeTimedPlan(realization, interpolation);
  motion.delay_ns = delay_ns;
  const size_t doubles = motion.moves.size();
  LEADLAG_ASSIGN_OR_RETURN(CompiledFilter filter,
                           Assemble(std::move(realization), std::move(motion), doubles, DcGain(h)));
  filter.fingerprint = FingerprintOf(h, interpolation, delay_ns);
  filter.delay_seconds = delay_seconds;
  const ScopedPrecision precision(filter.realization->bits);
  filter.warnings = WithFreshBudget([&] { return FindHarm(h); });
  filter.spec = {
      .interpolation = spec.interpolation, .parts = parts, .delay_seconds = spec.delay_seconds};
  for (const Part& part : parts) {
    // Only these can be long, with leading zeros.
    if (const auto* const lists = FormOf<Polynomials>(part))
      filter.bytes += (lists->num.size() + lists->den.size()) * sizeof(double);
  }
  return filter;
}

}  // namespace

absl::StatusOr<CompiledFilter> Compile(const Spec& spec, const Cancelled& cancelled) {
  const WorkBudget budget(cancelled);
  const RootCache root_cache;
  LEADLAG_ASSIGN_OR_RETURN(CompiledFilter filter, spec.step_seconds || spec.rate_hz
                                                      ? CompileFixedStep(spec)
                                                      : CompileTimed(spec));
  // Its warnings, if it was cancelled while they were sought, are not to be trusted.
  if (absl::Status status = WorkBudget::Status(); absl::IsCancelled(status)) return status;
  return filter;
}

std::optional<Warning> JudgeSteps(const CompiledFilter& filter, double step_seconds,
                                  const Cancelled& cancelled) {
  if (!filter.plan.timed() || !(step_seconds > 0) || !std::isfinite(step_seconds))
    return std::nullopt;
  const WorkBudget budget(cancelled);
  const RootCache root_cache;
  return WarnOfSteps(filter.spec, step_seconds);
}

}  // namespace leadlag::design
