#include "server/design/sampled_response.h"

#include <algorithm>
#include <bit>

#include "server/numerics/work_budget.h"

namespace leadlag::design {
namespace {

Polynomial ProductModulo(const Polynomial& p, const Polynomial& q, const Polynomial& modulus) {
  return Divide(Product(p, q), modulus).remainder;
}

Polynomial PowerModulo(const Polynomial& p, uint64_t exponent, const Polynomial& modulus) {
  Polynomial power = {1};
  for (auto bit = std::bit_width(exponent); bit-- > 0 && !WorkBudget::IsSpent();) {
    power = ProductModulo(power, power, modulus);
    if ((exponent >> bit) % 2 == 1) power = ProductModulo(power, p, modulus);
  }
  return power;
}

// exp(time v).
Polynomial ExpModulo(const Polynomial& modulus, const Real& time = 1) {
  constexpr int64_t kBitsPerTerm = 6;
  const int64_t halvings = std::max<int64_t>(
      0, BoundRoots(modulus).highest_exponent + kBitsPerTerm + (time > 1 ? time.Exponent() : 0));
  const size_t terms = 2 * modulus.size() + static_cast<size_t>(WorkingBits() / kBitsPerTerm);
  Polynomial series = {1};
  for (size_t k = 1; k < terms; ++k)
    series.push_back(Ldexp(series.back() * time / Whole(k), -halvings));
  Polynomial exp = Divide(std::move(series), modulus).remainder;
  for (int64_t k = 0; k < halvings && !WorkBudget::IsSpent(); ++k)
    exp = ProductModulo(exp, exp, modulus);
  return exp;
}

std::vector<Real> Sample(const TransferFunction& transform, const Polynomial& one_step,
                         uint64_t spacing, size_t count) {
  std::vector<Real> samples(count);
  if (transform.den.size() == 1) return samples;
  const Polynomial stride = PowerModulo(one_step, spacing, transform.den);
  Polynomial rest = Resized(transform.num, transform.den.size() - 1);
  for (size_t k = 0; k < count && !WorkBudget::IsSpent(); ++k) {
    samples[k] = rest.back() / transform.den.back();
    rest = ProductModulo(rest, stride, transform.den);
  }
  return samples;
}

}  // namespace

std::vector<Real> SampleContinuous(const TransferFunction& transform, uint64_t spacing,
                                   size_t count, const Real& first) {
  const Polynomial& den = transform.den;
  return Sample(
      {first.IsZero() ? transform.num : ProductModulo(transform.num, ExpModulo(den, first), den),
       den},
      ExpModulo(den), spacing, count);
}

std::vector<Real> SampleDiscrete(const TransferFunction& transform, uint64_t spacing, size_t count,
                                 uint64_t first) {
  const Polynomial& den = transform.den;
  return Sample({first == 0 ? transform.num
                            : ProductModulo(transform.num, PowerModulo({0, 1}, first, den), den),
                 den},
                {0, 1}, spacing, count);
}

std::vector<Real> SampleIntegratedImpulse(const TransferFunction& h, size_t integrations,
                                          size_t count, const Real& late) {
  const TransferFunction integrated = {h.num, TimesPowerOfX(h.den, integrations)};
  if (late.IsZero()) return SampleContinuous(integrated, 1, count);
  return TimesPowerOfX(SampleContinuous(integrated, 1, count - 1, 1 - late), 1);
}

}  // namespace leadlag::design
