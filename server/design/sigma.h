// The feedback coefficients of the recurrence. With r the roots of a polynomial in s:
//
//   z^N + sigma[1] z^(N-1) + ... + sigma[N] = product of (z - exp(r step)).
//
// sigma[0] is 1. The polynomial's last entry is not zero.
#pragma once

#include <vector>

#include "server/design/problem.h"
#include "server/numerics/roots.h"

namespace leadlag::design {

// exp(r step) for each root r.
std::vector<Root> Exponentiated(std::vector<Root> roots, const Real& step);

Polynomial SigmaByRoots(const Polynomial& p, const Real& step);

// Finds no roots.
Polynomial SigmaByNewtonSums(const Polynomial& p, const Real& step);

// By whichever route the problem asks for.
Polynomial Sigma(const Problem& problem, const Polynomial& p);

// For a polynomial in the delay 1/z, such as sigma: the first terms of p(e^-s), as a series in s.
Polynomial SeriesInS(const Polynomial& p, size_t terms);

// The limit of p(e^-s) / s^roots as s tends to 0.
Real LowestTerm(const Polynomial& p, size_t roots);

// The sums of the roots' k-th powers, for k from 0 to count - 1.
std::vector<Real> PowerSums(const Polynomial& p, size_t count);

}  // namespace leadlag::design
