#include "server/numerics/polynomial.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace leadlag::design {
namespace {

// Fujiwara's bound. The first and last entries are not zero, and there are at least two.
int64_t HighestRootExponent(const Polynomial& p) {
  const size_t degree = p.size() - 1;
  double highest = -HUGE_VAL;
  for (size_t k = 1; k <= degree; ++k) {
    const auto ratio = static_cast<double>(p[degree - k].Exponent() - p[degree].Exponent() + 1);
    highest = std::max(highest, ratio / static_cast<double>(k));
  }
  return static_cast<int64_t>(std::ceil(highest)) + 1;
}

}  // namespace

Polynomial FromDoubles(std::span<const double> values) { return {values.begin(), values.end()}; }

std::vector<double> ToDoubles(const Polynomial& p) {
  std::vector<double> values;
  values.reserve(p.size());
  for (const Real& c : p) values.push_back(c.ToDouble());
  return values;
}

Polynomial Trimmed(Polynomial p) {
  while (p.size() > 1 && p.back().IsZero()) p.pop_back();
  return p;
}

Polynomial Reversed(Polynomial p) {
  std::reverse(p.begin(), p.end());
  return p;
}

Polynomial Resized(Polynomial p, size_t size) {
  p.resize(size);
  return p;
}

Polynomial TimesPowerOfX(Polynomial p, size_t count) {
  p.insert(p.begin(), count, Real());
  return p;
}

Polynomial OverPowerOfX(const Polynomial& p, size_t count) {
  return {p.begin() + static_cast<ptrdiff_t>(std::min(count, p.size())), p.end()};
}

bool IsZero(const Polynomial& p) {
  return std::all_of(p.begin(), p.end(), [](const Real& c) { return c.IsZero(); });
}

size_t RootsAtZero(const Polynomial& p) {
  for (size_t k = 0; k < p.size(); ++k) {
    if (!p[k].IsZero()) return k;
  }
  return 0;
}

Polynomial Scaled(Polynomial p, const Real& factor) {
  for (Real& c : p) c *= factor;
  return p;
}

Polynomial PlusMultiple(Polynomial p, const Real& factor, const Polynomial& q) {
  p.resize(std::max(p.size(), q.size()));
  for (size_t k = 0; k < q.size(); ++k) p[k].AddProduct(factor, q[k]);
  return p;
}

Polynomial Product(const Polynomial& p, const Polynomial& q) {
  if (p.empty() || q.empty()) return {};
  return SeriesProduct(p, q, p.size() + q.size() - 1);
}

Polynomial Power(const Polynomial& p, size_t exponent) {
  Polynomial power = {1};
  for (size_t k = 0; k < exponent; ++k) power = Product(power, p);
  return power;
}

Polynomial Derivative(const Polynomial& p) {
  Polynomial derivative;
  for (size_t k = 1; k < p.size(); ++k) derivative.push_back(p[k] * Whole(k));
  return derivative;
}

Division Divide(Polynomial dividend, const Polynomial& divisor) {
  const size_t degree = divisor.size() - 1;
  dividend.resize(std::max(dividend.size(), degree));
  Polynomial quotient(dividend.size() - degree);
  for (size_t k = quotient.size(); k-- > 0;) {
    quotient[k] = dividend[k + degree] / divisor[degree];
    const Real factor = -quotient[k];
    for (size_t j = 0; j < degree; ++j) dividend[k + j].AddProduct(factor, divisor[j]);
  }
  return {std::move(quotient), Resized(std::move(dividend), degree)};
}

Polynomial SeriesProduct(const Polynomial& p, const Polynomial& q, size_t size) {
  Polynomial product(size);
  for (size_t i = 0; i < std::min(p.size(), size); ++i) {
    for (size_t j = 0; j < std::min(q.size(), size - i); ++j) product[i + j].AddProduct(p[i], q[j]);
  }
  return product;
}

Polynomial SeriesQuotient(const Polynomial& p, const Polynomial& q, size_t size) {
  Polynomial series = Resized(p, size);
  for (size_t k = 0; k < size; ++k) {
    series[k] /= q[0];
    const Real factor = -series[k];
    for (size_t j = 1; j < std::min(q.size(), size - k); ++j)
      series[k + j].AddProduct(factor, q[j]);
  }
  return series;
}

Polynomial SeriesComposition(const Polynomial& p, const Polynomial& q) {
  Polynomial sum;
  for (size_t k = p.size(); k-- > 0;) {
    sum = SeriesProduct(sum, q, p.size() - k);
    sum[0] += p[k];
  }
  return sum;
}

Polynomial WithScaledArgument(Polynomial p, const Real& factor) {
  Real power = 1;
  for (Real& c : p) {
    c *= power;
    power *= factor;
  }
  return p;
}

Polynomial WithOffsetArgument(Polynomial p, const Real& offset) {
  for (size_t done = 0; done + 1 < p.size(); ++done) {
    for (size_t k = p.size() - 1; k > done; --k) p[k - 1].AddProduct(offset, p[k]);
  }
  return p;
}

Polynomial Substituted(const Polynomial& p, const Polynomial& top, const Polynomial& bottom,
                       size_t degree) {
  const Polynomial padded = Resized(p, degree + 1);
  Polynomial sum = {padded[degree]};
  Polynomial bottom_power = {1};
  for (size_t k = degree; k-- > 0;) {
    bottom_power = Product(bottom_power, bottom);
    sum = PlusMultiple(Product(sum, top), padded[k], bottom_power);
  }
  return sum;
}

Real Evaluate(const Polynomial& p, const Real& x) {
  Real sum;
  for (size_t k = p.size(); k-- > 0;) sum = sum * x + p[k];
  return sum;
}

Complex Evaluate(const Polynomial& p, const Complex& z) {
  Complex sum;
  for (size_t k = p.size(); k-- > 0;) {
    sum = sum * z;
    sum.re += p[k];
  }
  return sum;
}

Real SizeOfTerms(const Polynomial& p, const Complex& z) {
  const ScopedPrecision rough(64);
  const Real modulus = Abs(z);
  Real size;
  for (size_t k = p.size(); k-- > 0;) size = size * modulus + Abs(p[k]);
  return size;
}

RootBounds BoundRoots(const Polynomial& p) {
  const Polynomial core = Trimmed(OverPowerOfX(p, RootsAtZero(p)));
  if (core.size() < 2) return {};
  return {-HighestRootExponent(Reversed(core)), HighestRootExponent(core)};
}

}  // namespace leadlag::design
