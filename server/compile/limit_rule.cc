// Chooses how a filter is kept from winding up at a limit, and works out the numbers for that.
#include <algorithm>
#include <numeric>

#include "leadlag/design/compile.h"
#include "server/compile/realization.h"

namespace leadlag::design {
namespace {

// The first terms of p in powers of v - origin.
Polynomial SeriesAt(Polynomial p, double origin, size_t terms) {
  Polynomial series(terms);
  for (size_t j = 0; j < terms && !p.empty(); ++j) {
    series[j] = Evaluate(p, Real(origin));
    p = p.size() > 1 ? Divide(std::move(p), {-origin, 1}).quotient : Polynomial();
  }
  return series;
}

// With den = (v - origin)^m rest, the free response n / den has the lasting part r / (v -
// origin)^m, where r is the first m terms of n / rest.
std::vector<engine::LimitRule::Integral> Integrals(const Realization& realization, double origin) {
  const size_t count = realization.poles_at_origin;
  std::vector<engine::LimitRule::Integral> integrals(count);
  if (count == 0) return integrals;
  Polynomial rest = Divide(realization.den, Power({-origin, 1}, count)).quotient;
  const Polynomial rest_series = SeriesAt(rest, origin, count);
  for (auto p = realization.basis.rbegin(); p != realization.basis.rend(); ++p) {
    const Polynomial lasting = SeriesQuotient(SeriesAt(*p, origin, count), rest_series, count);
    for (size_t j = 0; j < count; ++j) integrals[j].weights.push_back(lasting[j].ToDouble());
  }
  for (engine::LimitRule::Integral& integral : integrals) {
    integral.direction = ToDoubles(Coordinates(realization.basis, rest));
    rest = Product(rest, {-origin, 1});
  }
  return integrals;
}

using Kind = engine::LimitRule::Kind;

// Below this fraction, a term is taken to come from the rounding of coefficients.
constexpr double kNegligible = 1e-9;

// The constant term of H(s) about s = 0, which for a PID is kp.
double ProportionalGain(const TransferFunction& h) {
  const size_t poles = RootsAtZero(h.den);
  return SeriesQuotient(h.num, OverPowerOfX(h.den, poles), poles + 1).back().ToDouble();
}

// Whether the numerator starts as a PI's does, ki + kp s, whatever filter follows that.
bool HasProportionalTerm(const TransferFunction& h) {
  const size_t first = RootsAtZero(h.num);
  return first + 1 < h.num.size() && h.num[first] * h.num[first + 1] > 0;
}

// At a standstill, the state cancels the direct term. That is harmless if there is none.
bool HasDirectTerm(const Realization& realization) {
  const TransferFunction& h = realization.system;
  if (!realization.is_given) return h.num.size() >= h.den.size();
  // A recurrence does no harm if its first tap that is not 0 lies between 0 and the sum of b.
  const Real first = Trimmed(realization.num).back();
  const Real sum = Evaluate(realization.num, Real(1));
  return first * (first - sum) > first * first * kNegligible;
}

// A lag with a smaller direct term beside it, such as a lead-lag whose lag is the longer.
bool IsMostlyLag(const CompiledFilter& filter) {
  const TransferFunction& h = filter.realization->system;
  if (h.num.size() > h.den.size() || h.num[0].IsZero()) return false;
  const double direct = h.num.size() < h.den.size() ? 0 : (h.num.back() / h.den.back()).ToDouble();
  const double share = direct / (h.num[0] / h.den[0]).ToDouble();
  return share > -kNegligible && share < 1 - kNegligible &&
         filter.plan.direct * (filter.plan.steady[0] + filter.plan.direct) >= 0;
}

Kind ChooseKind(const CompiledFilter& filter) {
  const Realization& realization = *filter.realization;
  const TransferFunction& h = realization.system;
  const size_t poles_at_zero = RootsAtZero(h.den);
  if (IsZero(h.num)) return Kind::kStandStill;
  if (poles_at_zero > RootsAtZero(h.num)) {
    return HasDirectTerm(realization) || (!realization.is_given && HasProportionalTerm(h))
               ? Kind::kHoldIntegral
               : Kind::kStandStill;
  }
  // Left alone, a mode that does not die away could grow for as long as the output is held.
  const bool is_stable =
      ContinuousBasis(Scaled(OverPowerOfX(h.den, poles_at_zero), 1 / h.den.back())).has_value();
  if (!HasDirectTerm(realization) || !is_stable) return Kind::kStandStill;
  return IsMostlyLag(filter) ? Kind::kHoldLag : Kind::kClip;
}

// The recurrence's constant term is H(s)'s proportional gain, and what the method puts in the
// integral at once.
void SetGainsOfStep(const CompiledFilter& filter, engine::LimitRule& rule) {
  const engine::Plan& plan = filter.plan;
  const std::vector<double>& per_input = std::get<engine::BlockPlan>(plan.motion).step_input;
  for (engine::LimitRule::Integral& integral : rule.integrals) {
    integral.gain = std::inner_product(integral.weights.begin(), integral.weights.end(),
                                       per_input.begin(), 0.0);
  }
  const double gain = rule.integrals.back().gain;
  const double proportional = ProportionalGain(filter.realization->system);
  rule.prompt_gain = std::clamp(plan.steady[0] + plan.direct - proportional, std::min(gain, 0.0),
                                std::max(gain, 0.0));
}

}  // namespace

engine::LimitRule MakeLimitRule(const CompiledFilter& filter) {
  const size_t order = filter.plan.order;
  if (order == 0) return {};
  const ScopedPrecision precision(filter.realization->bits);
  const Kind kind = ChooseKind(filter);
  // A standstill is a start from an output that has not been changing.
  if (filter.plan.timed()) {
    const engine::StartRule still = *MakeStartRule(filter, InitialValues{{{1}}}, 1);
    return {still.bases[0], still.per_input, Integrals(*filter.realization, 0), kind};
  }
  const std::vector<double> ones(order, 1);
  const engine::StartRule still = *MakeStartRule(filter, Histories{{{{}, ones}, {ones, {}}}}, 2);
  engine::LimitRule rule = {still.bases[0], still.bases[1], Integrals(*filter.realization, 1),
                            kind};
  if (kind == Kind::kHoldIntegral) SetGainsOfStep(filter, rule);
  return rule;
}

}  // namespace leadlag::design
