// For a stable, monic den(v) of degree N: polynomials p_0 ... p_(N-1), of those degrees, such that
// the responses p_k / den are orthogonal and all have the same energy. The last is monic.
//
// Each function gives nothing if den(v) is not stable, so it is a test of stability too.
#pragma once

#include <optional>
#include <vector>

#include "server/numerics/polynomial.h"

namespace leadlag::design {

using Basis = std::vector<Polynomial>;

// In z, by Schur and Cohn's recursion.
std::optional<Basis> DiscreteBasis(const Polynomial& den);

// In s, by Routh's.
std::optional<Basis> ContinuousBasis(const Polynomial& den);

// The weights that make `p` from the basis, the highest degree's first. Terms of degree N and above
// are ignored.
std::vector<Real> Coordinates(const Basis& basis, Polynomial p);

}  // namespace leadlag::design
