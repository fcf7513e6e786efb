// For a stable, monic a(v) of degree N: polynomials p_0 ... p_(N-1), of those degrees, such that
// the responses p_k / a are orthogonal and all have the same energy. The last is monic.
//
// Each function gives nothing if a(v) is not stable, so it is a test of stability too.
#pragma once

#include <optional>
#include <vector>

#include "server/numerics/polynomial.h"

namespace leadlag::design {

using Basis = std::vector<Polynomial>;

// In z, by Schur and Cohn's recursion.
std::optional<Basis> DiscreteBasis(const Polynomial& a);

// In s, by Routh's.
std::optional<Basis> ContinuousBasis(const Polynomial& a);

// The weights that make `p` from the basis, the highest degree's first. Terms of degree N and above
// are ignored.
std::vector<Real> Coordinates(const Basis& basis, Polynomial p);

}  // namespace leadlag::design
