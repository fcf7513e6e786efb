// Laguerre's method with deflation, smallest roots first. Near an m-fold root it crawls, but the
// ratio of its terms gives m away, and the root is a simple one of derivative m - 1.
#include "server/numerics/roots.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <utility>

#include "server/numerics/work_budget.h"

namespace leadlag::design {
namespace {

// Whether p(z) is below 2^-bits of the sum of its terms' sizes.
bool Vanishes(const Polynomial& p, const Complex& z, const Complex& value, int64_t bits) {
  return value.Exponent() <= SizeOfTerms(p, z).Exponent() - bits;
}

bool IsRoot(Polynomial p, const Root& root, int64_t bits) {
  for (size_t j = 0; j < root.multiplicity; ++j, p = Derivative(p)) {
    if (!Vanishes(p, root.value, Evaluate(p, root.value), bits)) return false;
  }
  return true;
}

std::optional<Root> TryRepeated(const Polynomial& p, Root root, int64_t trusted_bits) {
  Polynomial simple = p;
  for (size_t j = 1; j < root.multiplicity; ++j) simple = Derivative(simple);
  const Polynomial slope = Derivative(simple);
  // Newton's steps shrink fast until they reach the rounding noise, if the guess was right.
  for (int64_t last_exponent = BoundRoots(p).highest_exponent + 4;;) {
    const Complex step = Evaluate(simple, root.value) / Evaluate(slope, root.value);
    if (step.Exponent() >= last_exponent - 1) break;
    root.value = root.value - step;
    last_exponent = step.Exponent();
    if (last_exponent < root.value.Exponent() - WorkingBits()) break;
  }
  return IsRoot(p, root, trusted_bits) ? std::optional(std::move(root)) : std::nullopt;
}

// The multiplicity that g = p'/p and h = -g' suggest, or 0.
size_t ApparentMultiplicity(const Complex& g, const Complex& h, size_t degree) {
  const std::complex<double> ratio = (g * g / h).ToDouble();
  const double nearest = std::round(ratio.real());
  const bool is_clear = std::abs(ratio - nearest) < 0.05;
  return is_clear && nearest >= 2 && nearest <= static_cast<double>(degree)
             ? static_cast<size_t>(nearest)
             : 0;
}

struct Trial {
  Complex z;
  Complex value;
};

Trial TryAt(const Polynomial& p, Complex z) {
  Complex value = Evaluate(p, z);
  return {std::move(z), std::move(value)};
}

bool IsLower(const Trial& next, const Trial& now) {
  return Norm(next.value) < 0.98 * Norm(now.value);
}

// For where p is flat, as in the middle of a ring of roots. Each term of the Taylor series says how
// far, and which way, it alone would take to cancel the value. The nearest sets the length.
Trial StepByTaylorTerms(const Polynomial& p, const Trial& now) {
  std::vector<Complex> directions;
  Real length = HUGE_VAL;
  Polynomial term = p;
  for (size_t k = 1; k < p.size(); ++k) {
    term = Scaled(Derivative(term), 1 / Whole(k));
    const Complex ratio = now.value * -1 / Evaluate(term, now.z);
    if (!ratio.re.IsFinite()) continue;
    const ScopedPrecision rough(64);
    length = std::min(length, Pow(Abs(ratio), 1 / Whole(k)));
    directions.push_back(Exp(Complex{0, Atan2(ratio.im, ratio.re) / Whole(k)}));
  }
  Trial best = now;
  for (int halvings = 0; halvings < 12 && !IsLower(best, now); ++halvings) {
    for (const Complex& direction : directions) {
      Trial next = TryAt(p, now.z + direction * Ldexp(length, -halvings));
      if (Norm(next.value) < Norm(best.value)) best = std::move(next);
    }
  }
  return best;
}

// p[0] is not zero. Every step lowers |p|, so the search cannot cycle, and it ends only at a root.
Root FindSmallRoot(const Polynomial& p, int64_t trusted_bits) {
  const size_t degree = p.size() - 1;
  if (degree == 1) return {{-p[0] / p[1], 0}};
  const Polynomial first = Derivative(p);
  const Polynomial second = Derivative(first);
  const Real n = Whole(degree);
  Trial now = TryAt(p, Complex{-0.6, 0.8} * Ldexp(1, BoundRoots(p).lowest_exponent + 1));
  // For each multiplicity, the size of p/p' when it was last tried.
  std::map<size_t, int64_t> tried;
  while (!Vanishes(p, now.z, now.value, WorkingBits() - 12) && !WorkBudget::IsSpent()) {
    const Complex g = Evaluate(first, now.z) / now.value;
    const Complex h = g * g - Evaluate(second, now.z) / now.value;
    if (const size_t m = ApparentMultiplicity(g, h, degree);
        m != 0 && (!tried.contains(m) || -g.Exponent() < tried[m] - 8)) {
      tried[m] = -g.Exponent();
      if (std::optional<Root> root = TryRepeated(p, {now.z, m}, trusted_bits))
        return *std::move(root);
    }
    const Complex radical = SquareRoot((h * n - g * g) * (n - 1));
    const Complex divisor = Norm(g + radical) > Norm(g - radical) ? g + radical : g - radical;
    Trial next = TryAt(p, now.z - Complex{n, 0} / divisor);
    now = IsLower(next, now) ? std::move(next) : StepByTaylorTerms(p, now);
  }
  // A lucky step can land among repeated roots before they have been noticed.
  const bool is_flat = Vanishes(first, now.z, Evaluate(first, now.z), WorkingBits() / 3);
  for (size_t m = degree; is_flat && m > 1 && !WorkBudget::IsSpent(); --m) {
    if (std::optional<Root> root = TryRepeated(p, {now.z, m}, trusted_bits))
      return *std::move(root);
  }
  return {now.z};
}

}  // namespace

std::vector<Root> FindRoots(const Polynomial& p, int64_t trusted_bits) {
  const ScopedPrecision precision(std::max(WorkingBits(), SearchBits(trusted_bits)));
  std::vector<Root> roots;
  for (Polynomial rest = p; rest.size() > 1 && !WorkBudget::IsSpent();) {
    Root root = rest[0].IsZero() ? Root{{}, RootsAtZero(rest)} : FindSmallRoot(rest, trusted_bits);
    const Root real = {{root.value.re, 0}, root.multiplicity};
    const bool is_nearly_real = root.value.im.Exponent() < root.value.re.Exponent() - 8;
    if (rest.size() <= 2 * root.multiplicity ||
        (is_nearly_real && IsRoot(rest, real, trusted_bits))) {
      root = real;
    } else if (root.value.re.Exponent() < root.value.im.Exponent() - trusted_bits) {
      root.value.re = 0;
    }
    rest = Deflated(std::move(rest), root);
    roots.push_back(std::move(root));
  }
  return roots;
}

Polynomial FactorOf(const Root& root) {
  if (root.IsPair()) return {Norm(root.value), -2 * root.value.re, 1};
  return {-root.value.re, 1};
}

Polynomial Deflated(Polynomial p, const Root& root) {
  return Divide(std::move(p), Power(FactorOf(root), root.multiplicity)).quotient;
}

Polynomial FromRoots(const std::vector<Root>& roots) {
  Polynomial product = {1};
  for (const Root& root : roots)
    product = Product(product, Power(FactorOf(root), root.multiplicity));
  return product;
}

std::vector<std::complex<double>> ListRoots(const std::vector<Root>& roots) {
  std::vector<std::complex<double>> list;
  for (const Root& root : roots) {
    const std::complex<double> value = root.value.ToDouble();
    list.insert(list.end(), root.multiplicity, value);
    if (root.IsPair()) list.insert(list.end(), root.multiplicity, {value.real(), 0 - value.imag()});
  }
  std::sort(list.begin(), list.end(), [](const auto& u, const auto& v) {
    return std::pair(u.real(), u.imag()) > std::pair(v.real(), v.imag());
  });
  return list;
}

}  // namespace leadlag::design
