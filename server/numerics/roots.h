// The roots of a real polynomial, with repeated ones recognised as such.
#pragma once

#include <complex>
#include <cstddef>
#include <vector>

#include "server/numerics/polynomial.h"

namespace leadlag::design {

// A real root, or a conjugate pair given by either member.
struct Root {
  Complex value;
  size_t multiplicity = 1;

  bool IsPair() const { return !value.im.IsZero(); }
  bool IsZero() const { return value.re.IsZero() && value.im.IsZero(); }
};

// Both return the exact roots of a polynomial that is within the coefficients' precision of `p`,
// whose last entry is not zero unless it is the only one.
//
// For coefficients that are as good as exact; the roots have the working precision. A RootCache
// makes repeated calls cheap.
std::vector<Root> FindRoots(const Polynomial& p);
// For coefficients of which only so many bits are right.
std::vector<Root> FindRoots(const Polynomial& p, int64_t trusted_bits);
// The least precision at which a search for roots works.
inline int64_t SearchBits(int64_t trusted_bits) { return trusted_bits * 4 / 3 + 32; }

// The monic real factor with this root once: of degree 2 for a pair, else 1.
Polynomial FactorOf(const Root& root);
// p with this root divided out, as often as it is repeated.
Polynomial Deflated(Polynomial p, const Root& root);
Polynomial FromRoots(const std::vector<Root>& roots);

// Every root, repeats and conjugates included, in a fixed order.
std::vector<std::complex<double>> ListRoots(const std::vector<Root>& roots);

}  // namespace leadlag::design
