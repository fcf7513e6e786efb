#include "server/numerics/orthogonal_basis.h"

#include <utility>

namespace leadlag::design {

std::optional<Basis> DiscreteBasis(const Polynomial& den) {
  Basis basis(den.size() - 1);
  Polynomial monic = den;
  Real scale = 1;
  for (size_t k = basis.size(); k-- > 0;) {
    const Real reflection = monic[0];
    const Real transmitted = 1 - reflection * reflection;
    if (!(transmitted > 0)) return std::nullopt;
    monic =
        Scaled(OverPowerOfX(PlusMultiple(monic, -reflection, Reversed(monic)), 1), 1 / transmitted);
    if (k + 1 < basis.size()) scale *= Sqrt(transmitted);
    basis[k] = Scaled(monic, scale);
  }
  return basis;
}

std::optional<Basis> ContinuousBasis(const Polynomial& den) {
  Basis basis(den.size() - 1);
  // The terms with den's parity, and the others.
  Polynomial upper = den;
  Polynomial lower(basis.size());
  for (size_t k = basis.size() % 2 == 0 ? 1 : 0; k < basis.size(); k += 2)
    std::swap(upper[k], lower[k]);
  Real scale = 1;
  for (size_t k = basis.size(); k-- > 0;) {
    const Real leading = lower[k];
    if (!(leading > 0)) return std::nullopt;
    lower = Scaled(std::move(lower), 1 / leading);
    if (k + 1 < basis.size()) scale *= Sqrt(leading);
    basis[k] = Scaled(lower, scale);
    upper = Resized(PlusMultiple(std::move(upper), -1, TimesPowerOfX(lower, 1)), k);
    std::swap(upper, lower);
  }
  return basis;
}

std::vector<Real> Coordinates(const Basis& basis, Polynomial p) {
  p.resize(basis.size());
  std::vector<Real> weights;
  for (size_t k = basis.size(); k-- > 0;) {
    weights.push_back(p[k] / basis[k][k]);
    p = PlusMultiple(std::move(p), -weights.back(), basis[k]);
  }
  return weights;
}

}  // namespace leadlag::design
