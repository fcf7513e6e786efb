// Laguerre's method with deflation, smallest roots first. Near an m-fold root it crawls, but the
// ratio of its terms gives m away, and the root is a simple one of derivative m - 1.
#include "leadlag/design/roots.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <utility>

#include "leadlag/design/settle.h"

namespace leadlag::design {
namespace {

// Whether p(z) is below 2^-bits of the sum of its terms' sizes.
bool Vanishes(const Polynomial& p, const Complex& z, const Complex& value, int64_t bits) {
  const ScopedPrecision rough(64);
  const Real modulus = Abs(z);
  Real size;
  for (size_t k = p.size(); k-- > 0;) size = size * modulus + Abs(p[k]);
  return value.Exponent() <= size.Exponent() - bits;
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
  for (int64_t last_exponent = root.value.Exponent() + 4;;) {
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

// p[0] is not zero.
Root FindSmallRoot(const Polynomial& p, int64_t trusted_bits) {
  const size_t degree = p.size() - 1;
  if (degree == 1) return {{-p[0] / p[1], 0}};
  const Polynomial first = Derivative(p);
  const Polynomial second = Derivative(first);
  const Real n = Whole(degree);
  Complex z = Complex{-0.6, 0.8} * Ldexp(1, BoundRoots(p).lowest_exponent + 1);
  // For each multiplicity, the size of p/p' when it was last tried.
  std::map<size_t, int64_t> tried;
  for (int64_t round = 1; round < 8 * WorkingBits() && !Effort::IsSpent(); ++round) {
    const Complex value = Evaluate(p, z);
    if (Vanishes(p, z, value, WorkingBits() - 10)) break;
    const Complex g = Evaluate(first, z) / value;
    const Complex h = g * g - Evaluate(second, z) / value;
    if (const size_t m = ApparentMultiplicity(g, h, degree);
        m != 0 && (!tried.contains(m) || -g.Exponent() < tried[m] - 8)) {
      tried[m] = -g.Exponent();
      if (std::optional<Root> root = TryRepeated(p, {z, m}, trusted_bits)) return *std::move(root);
    }
    const Complex radical = SquareRoot((h * n - g * g) * (n - 1));
    const Complex divisor = Norm(g + radical) > Norm(g - radical) ? g + radical : g - radical;
    Complex step = Complex{n, 0} / divisor;
    // Where p is flat the step is wild, and now and then the method falls into a cycle.
    if (step.Exponent() > z.Exponent() + 1) step = z * Complex{-0.3, -0.6};
    if (round % 12 == 0) step = step * (0.2 + 0.1 * static_cast<double>(round / 12 % 7));
    z = z - step;
  }
  return {z};
}

}  // namespace

std::vector<Root> FindRoots(const Polynomial& p, int64_t trusted_bits) {
  const ScopedPrecision precision(std::max(WorkingBits(), trusted_bits * 4 / 3 + 32));
  std::vector<Root> roots;
  for (Polynomial rest = p; rest.size() > 1 && !Effort::IsSpent();) {
    Root root = rest[0].IsZero() ? Root{{}, RootsAtZero(rest)} : FindSmallRoot(rest, trusted_bits);
    const Root real = {{root.value.re, 0}, root.multiplicity};
    const bool is_nearly_real = root.value.im.Exponent() < root.value.re.Exponent() - 8;
    if (rest.size() <= 2 * root.multiplicity ||
        (is_nearly_real && IsRoot(rest, real, trusted_bits))) {
      root = real;
    } else if (root.value.re.Exponent() < root.value.im.Exponent() - trusted_bits) {
      root.value.re = 0;
    }
    rest = Divide(std::move(rest), Power(FactorOf(root), root.multiplicity)).quotient;
    roots.push_back(std::move(root));
  }
  return roots;
}

std::vector<Root> FindRoots(const Polynomial& p) {
  std::vector<Root> roots = FindRoots(p, WorkingBits());
  // A tight cluster passes for a repeated root until there are enough bits to tell apart roots
  // that differ in a double's last place.
  const auto discerning_bits = static_cast<int64_t>(64 * p.size());
  const bool has_repeats = std::any_of(roots.begin(), roots.end(), [](const Root& root) {
    return root.multiplicity > 1 && !Norm(root.value).IsZero();
  });
  return has_repeats && discerning_bits > WorkingBits() ? FindRoots(p, discerning_bits) : roots;
}

Polynomial FactorOf(const Root& root) {
  if (root.IsPair()) return {Norm(root.value), -2 * root.value.re, 1};
  return {-root.value.re, 1};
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
