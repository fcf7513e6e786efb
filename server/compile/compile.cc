#include "leadlag/design/compile.h"

#include <xxhash.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "base/limits.h"
#include "server/compile/motion.h"
#include "server/compile/realization.h"
#include "server/design/recurrence.h"
#include "server/numerics/effort.h"

namespace leadlag::design {
namespace {

static_assert(kMaxOrder == engine::kMaxOrder);
static_assert(std::endian::native == std::endian::little, "fingerprints hash doubles' bytes");

// Hashes the filter's definition, not its tables, so that a change in how those are worked out
// cannot orphan saved states.
uint64_t Fingerprint(const TransferFunction& h, std::vector<double> words) {
  const ScopedPrecision precision(kSystemBits);
  for (const Polynomial* p : {&h.num, &h.den}) {
    words.push_back(static_cast<double>(p->size()));
    for (const Real& c : *p) {
      const Real ratio = c / h.den.back();
      // Fraction and exponent apart, since the ratio may be beyond a double's range.
      const int64_t exponent = ratio.IsZero() ? 0 : ratio.Exponent();
      int carry = 0;
      words.push_back(std::frexp(Ldexp(ratio, -exponent).ToDouble(), &carry));
      words.push_back(static_cast<double>(exponent + carry));
    }
  }
  return XXH64(words.data(), words.size() * sizeof(double), 0);
}

bool AllFinite(std::initializer_list<std::span<const double>> lists) {
  return std::ranges::all_of(lists, [](std::span<const double> list) {
    return std::ranges::all_of(list, [](double entry) { return std::isfinite(entry); });
  });
}

absl::Status Overflows() {
  return Invalid(
      "this filter's state would overflow a double at once: its gain is too high, or it "
      "grows too fast for the step");
}

template <typename Motion>
absl::StatusOr<CompiledFilter> Assemble(Realization realization, Motion motion, size_t doubles,
                                        double dc_gain) {
  LEADLAG_RETURN_IF_ERROR(Effort::Status());
  CompiledFilter filter = {.plan = realization.outline};
  engine::Plan& plan = filter.plan;
  if (!AllFinite({plan.steady, plan.shift, {&plan.direct, 1}})) return Overflows();
  plan.motion = std::move(motion);
  // Coefficients typed to a dozen digits still count as a gain of 1.
  plan.has_unit_dc_gain = std::abs(dc_gain - 1) < 1e-9;
  const size_t reals = 2 * (plan.order + 2) * (plan.order + 2);
  filter.bytes = doubles * sizeof(double) + reals * (sizeof(Real) + realization.bits / 8);
  filter.realization = std::make_shared<const Realization>(std::move(realization));
  return filter;
}

absl::StatusOr<CompiledFilter> CompileFixedStep(const Spec& spec) {
  LEADLAG_ASSIGN_OR_RETURN(const Problem problem, PoseProblem(spec));
  LEADLAG_ASSIGN_OR_RETURN(const RoundedRecurrence recurrence, DiscretizeAndRound(problem));
  LEADLAG_ASSIGN_OR_RETURN(Realization realization, RealizeDiscrete(problem));
  engine::BlockPlan motion = MakeBlockPlan(realization);
  if (!AllFinite({motion.impulse, motion.observe, motion.block_input, motion.block_change})) {
    return Overflows();
  }
  const ScopedPrecision precision(recurrence.bits);
  const size_t doubles = 2 * (motion.observe.size() + motion.block_change.size());
  LEADLAG_ASSIGN_OR_RETURN(CompiledFilter filter,
                           Assemble(std::move(realization), std::move(motion), doubles,
                                    DcGain(problem, recurrence.exact)));
  filter.choice = problem.choice;
  filter.fingerprint = Fingerprint(
      problem.h, {problem.reach.step_seconds, static_cast<double>(problem.choice.method),
                  problem.choice.prewarp_hz.value_or(0)});
  return filter;
}

absl::StatusOr<CompiledFilter> CompileTimed(const Spec& spec) {
  if (spec.method || spec.prewarp_hz || spec.sigma_route) {
    return Invalid(
        "a method or prewarp is set, but has no effect with timestamps, where the "
        "equation is solved exactly; give a step, or choose an interpolation");
  }
  LEADLAG_ASSIGN_OR_RETURN(const TransferFunction h, Expand(spec.system, Reach()));
  if (h.num.size() > h.den.size()) {
    return Invalid(
        "the numerator has degree {} and the denominator {}, which timestamps cannot "
        "take; add a pole, or give a step and use tustin or backward-euler",
        h.num.size() - 1, h.den.size() - 1);
  }
  const auto interpolation = spec.interpolation.value_or(engine::Interpolation::kLinear);
  LEADLAG_RETURN_IF_ERROR(CheckEnum("interpolation", interpolation, 3));
  LEADLAG_ASSIGN_OR_RETURN(Realization realization, RealizeContinuous(h));
  engine::TimedPlan motion = MakeTimedPlan(realization, interpolation);
  const size_t doubles = motion.moves.size();
  LEADLAG_ASSIGN_OR_RETURN(CompiledFilter filter,
                           Assemble(std::move(realization), std::move(motion), doubles,
                                    (h.num[0] / h.den[0]).ToDouble()));
  filter.fingerprint = Fingerprint(h, {0, static_cast<double>(interpolation), 0});
  return filter;
}

}  // namespace

absl::StatusOr<CompiledFilter> Compile(const Spec& spec, const Cancelled& cancelled) {
  const Effort effort(cancelled);
  return spec.step_seconds || spec.rate_hz ? CompileFixedStep(spec) : CompileTimed(spec);
}

}  // namespace leadlag::design
