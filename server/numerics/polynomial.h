// Polynomials and power series in extended precision, always in ascending powers.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "server/numerics/complex.h"
#include "server/numerics/real.h"

namespace leadlag::design {

using Polynomial = std::vector<Real>;

Polynomial FromDoubles(std::span<const double> values);
std::vector<double> ToDoubles(const Polynomial& p);

// Without leading zeros; the zero polynomial keeps one entry.
Polynomial Trimmed(Polynomial p);
Polynomial Reversed(Polynomial p);
// Cut, or padded with zeros.
Polynomial Resized(Polynomial p, size_t size);
// p x^count.
Polynomial TimesPowerOfX(Polynomial p, size_t count);
// p / x^count, with the lower terms dropped.
Polynomial OverPowerOfX(const Polynomial& p, size_t count);
bool IsZero(const Polynomial& p);
// 0 for the zero polynomial.
size_t RootsAtZero(const Polynomial& p);

Polynomial Scaled(Polynomial p, const Real& factor);
// p + factor q.
Polynomial PlusMultiple(Polynomial p, const Real& factor, const Polynomial& q);
Polynomial Product(const Polynomial& p, const Polynomial& q);
Polynomial Power(const Polynomial& p, size_t exponent);
Polynomial Derivative(const Polynomial& p);

struct Division {
  Polynomial quotient;
  // Has one entry fewer than the divisor.
  Polynomial remainder;
};
Division Divide(Polynomial dividend, const Polynomial& divisor);

// The first `size` terms of p q, and of p / q with q[0] != 0.
Polynomial SeriesProduct(const Polynomial& p, const Polynomial& q, size_t size);
Polynomial SeriesQuotient(const Polynomial& p, const Polynomial& q, size_t size);
// As many terms of p(q(x)) as p has, with q[0] == 0.
Polynomial SeriesComposition(const Polynomial& p, const Polynomial& q);

// p(factor x).
Polynomial WithScaledArgument(Polynomial p, const Real& factor);
// p(x + offset).
Polynomial WithOffsetArgument(Polynomial p, const Real& offset);
// bottom^degree p(top / bottom), where `degree` is at least p's.
Polynomial Substituted(const Polynomial& p, const Polynomial& top, const Polynomial& bottom,
                       size_t degree);

Real Evaluate(const Polynomial& p, const Real& x);
Complex Evaluate(const Polynomial& p, const Complex& z);
// The sum of the moduli of the terms of p(z), roughly.
Real SizeOfTerms(const Polynomial& p, const Complex& z);

// Bounds on the moduli of the roots that are not zero, as powers of 2. Both 0 if there are none.
struct RootBounds {
  int64_t lowest_exponent = 0;
  int64_t highest_exponent = 0;
};
RootBounds BoundRoots(const Polynomial& p);

}  // namespace leadlag::design
