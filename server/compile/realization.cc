#include "server/compile/realization.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/design/recurrence.h"
#include "server/numerics/precision.h"

namespace leadlag::design {
namespace {

constexpr int64_t kDiscreteMarginBits = 24;
constexpr int64_t kContinuousMarginBits = 30;

struct Form {
  Polynomial num;
  Polynomial den;
  Basis basis;
  // The v of a constant signal: 1 for z and 0 for s.
  double origin;
  size_t poles_at_origin;
  // Of each pole, once moved.
  std::vector<Real> decay_rates;
  size_t extra_taps = 0;
};

// Under a unit step the output is a polynomial in time plus decaying modes. Starting from minus
// those modes leaves the polynomial alone.
Polynomial SteadyNumerator(const Form& form) {
  const Polynomial num = WithOffsetArgument(form.num, form.origin);
  const Polynomial other_poles =
      OverPowerOfX(WithOffsetArgument(form.den, form.origin), form.poles_at_origin);
  const Polynomial forced = SeriesQuotient(num, other_poles, form.poles_at_origin + 1);
  Polynomial modes = PlusMultiple(Product(forced, other_poles), -1, num);
  std::fill_n(modes.begin(), form.poles_at_origin + 1, Real());
  return WithOffsetArgument(OverPowerOfX(modes, 1), -form.origin);
}

double Spread(const std::vector<Real>& decay_rates) {
  Real rates;
  Real times;
  for (const Real& rate : decay_rates) {
    rates += rate;
    times += 1 / rate;
  }
  return std::max(1.0, Sqrt(rates * times).ToDouble());
}

Realization Realize(Form form) {
  const size_t order = form.basis.size();
  Realization result = {.bits = WorkingBits(), .change = Matrix(order)};
  for (size_t column = 0; column < order && !WorkBudget::IsSpent(); ++column) {
    const Polynomial moved = Product(form.basis[order - 1 - column], {-form.origin, 1});
    Vector entries = Coordinates(form.basis, Divide(moved, form.den).remainder);
    for (size_t row = 0; row < order; ++row) result.change(row, column) = std::move(entries[row]);
  }
  result.input = Coordinates(form.basis, PlusMultiple(form.num, -form.num[order], form.den));

  engine::Plan& outline = result.outline;
  outline.order = order;
  outline.direct = form.num[order].ToDouble();
  outline.steady = ToDoubles(Coordinates(form.basis, SteadyNumerator(form)));
  outline.spread = Spread(form.decay_rates);
  // The extra taps' poles are at z = 0, and nothing decays faster.
  if (form.extra_taps > 0) std::sort(form.decay_rates.begin(), form.decay_rates.end());
  form.decay_rates.resize(order - form.extra_taps);
  result.system_spread = Spread(form.decay_rates);
  outline.has_pole_at_zero = form.poles_at_origin > 0;
  if (outline.has_pole_at_zero) {
    outline.shift =
        ToDoubles(Coordinates(form.basis, Divide(form.den, {-form.origin, 1}).quotient));
  }
  result.poles_at_origin = form.poles_at_origin;
  result.num = std::move(form.num);
  result.den = std::move(form.den);
  result.basis = std::move(form.basis);
  return result;
}

// Compares two vectors, judging noise against the direct term as well as their own entries.
bool AgreeBeside(double direct, std::vector<double> coarse, std::vector<double>& fine) {
  coarse.push_back(direct);
  fine.push_back(direct);
  const bool agree = Agree(coarse, fine);
  fine.pop_back();
  return agree;
}

bool RealizationsAgree(const Realization& coarse, Realization& fine) {
  std::vector<double> change = ToDoubles(fine.change.entries());
  std::vector<double> input = ToDoubles(fine.input);
  const double direct = fine.outline.direct;
  return Agree(ToDoubles(coarse.change.entries()), change) &&
         AgreeBeside(direct, ToDoubles(coarse.input), input) &&
         AgreeBeside(direct, coarse.outline.steady, fine.outline.steady);
}

// An integrator takes a shift for good. A filter with a level of its own takes it as a change of
// level. Any other takes it with the least energy.
void ChooseShift(engine::Plan& plan) {
  if (plan.has_pole_at_zero || plan.order == 0) return;
  const double first = plan.steady[0];
  const bool has_level = std::ranges::all_of(plan.steady, [&](double entry) {
    return std::abs(entry) < 2 * plan.spread * std::abs(first);
  });
  plan.shift.assign(plan.order, 0);
  plan.shift[0] = 1;
  for (size_t k = 1; k < plan.order && has_level; ++k) plan.shift[k] = plan.steady[k] / first;
}

template <typename MakeForm>
absl::StatusOr<Realization> RealizeWithEnoughPrecision(int64_t lost_bits,
                                                       const MakeForm& make_form) {
  const auto attempt = [&]() -> std::optional<Realization> {
    std::optional<Form> form = make_form();
    if (!form) return std::nullopt;
    return Realize(*std::move(form));
  };
  LEADLAG_ASSIGN_OR_RETURN(Realization result,
                           WithEnoughPrecision(lost_bits, attempt, RealizationsAgree));
  ChooseShift(result.outline);
  return result;
}

void AddRate(const Root& pole, const Real& rate, std::vector<Real>& rates) {
  rates.insert(rates.end(), pole.multiplicity * (pole.IsPair() ? 2 : 1), rate);
}

std::optional<Form> DiscreteForm(const Problem& problem) {
  const ExactRecurrence recurrence = Discretize(problem);
  const std::vector<Root> poles = DiscretePoles(problem);
  const Real radius = 1 - Ldexp(1, -kDiscreteMarginBits);
  Real largest = radius;
  for (const Root& pole : poles) largest = std::max(largest, Abs(pole.value));
  const Real shrink = radius / largest;

  std::optional<Basis> basis = DiscreteBasis(Reversed(WithScaledArgument(recurrence.a, shrink)));
  if (!basis) return std::nullopt;
  for (Polynomial& p : *basis) p = WithScaledArgument(std::move(p), shrink);
  const Real scale = basis->empty() ? 1 : 1 / basis->back().back();
  for (Polynomial& p : *basis) p = Scaled(std::move(p), scale);
  Form form = {Reversed(recurrence.b), Reversed(recurrence.a), *std::move(basis), 1,
               RootsAtZero(problem.h.den)};
  for (const Root& pole : poles) AddRate(pole, 1 - Norm(pole.value * shrink), form.decay_rates);
  form.extra_taps = problem.Order() - problem.FeedbackOrder();
  return form;
}

std::optional<Form> ContinuousForm(const TransferFunction& h) {
  const std::vector<Root> poles = FindRoots(h.den);
  Real offset;
  for (const Root& pole : poles) {
    offset = std::max(offset, pole.value.re + Ldexp(1, -kContinuousMarginBits));
  }
  const Real scale = 1 / h.den.back();
  const Polynomial den = Scaled(h.den, scale);
  std::optional<Basis> basis = ContinuousBasis(WithOffsetArgument(den, offset));
  if (!basis) return std::nullopt;
  for (Polynomial& p : *basis) p = WithOffsetArgument(std::move(p), -offset);
  Form form = {Resized(Scaled(h.num, scale), den.size()), den, *std::move(basis), 0,
               RootsAtZero(den)};
  for (const Root& pole : poles) AddRate(pole, offset - pole.value.re, form.decay_rates);
  return form;
}

}  // namespace

absl::StatusOr<Realization> RealizeDiscrete(const Problem& problem) {
  const int64_t lost_bits =
      problem.LostBits() + 2 * kDiscreteMarginBits * static_cast<int64_t>(problem.SystemOrder());
  return RealizeWithEnoughPrecision(lost_bits, [&] { return DiscreteForm(problem); });
}

absl::StatusOr<Realization> RealizeContinuous(const TransferFunction& h) {
  const RootBounds bounds = BoundRoots(h.den);
  const int64_t span = std::max<int64_t>(bounds.highest_exponent, 0) -
                       std::min(bounds.lowest_exponent, -kContinuousMarginBits);
  return RealizeWithEnoughPrecision(span * static_cast<int64_t>(h.den.size()),
                                    [&] { return ContinuousForm(h); });
}

}  // namespace leadlag::design
