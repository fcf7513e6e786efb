// The elliptic low-pass prototype. Its roots are values of Jacobi's functions, which Landen's
// transformation takes from a sine. Their arguments here are in quarter periods.
#include <utility>
#include <vector>

#include "server/numerics/roots.h"
#include "server/system/transfer_function.h"

namespace leadlag::design {
namespace {

// Each of k and sqrt(1 - k^2) is kept, since either can be too near 1 to give the other.
struct Modulus {
  Real k;
  Real complement;
};

// The descending moduli that follow, until they no longer count.
std::vector<Real> LandenModuli(Modulus modulus) {
  std::vector<Real> moduli;
  while (modulus.k.Exponent() > -WorkingBits()) {
    const Real ratio = modulus.k / (1 + modulus.complement);
    modulus = {ratio * ratio, 2 * Sqrt(modulus.complement) / (1 + modulus.complement)};
    moduli.push_back(modulus.k);
  }
  return moduli;
}

Complex JacobiSine(const Complex& u, const std::vector<Real>& moduli) {
  const Complex angle = u * (Real::Pi() / 2);
  const Real growth = Exp(angle.im);
  Complex w = {Sin(angle.re) * (growth + 1 / growth) / 2,
               Cos(angle.re) * (growth - 1 / growth) / 2};
  for (auto k = moduli.rbegin(); k != moduli.rend(); ++k)
    w = w * (1 + *k) / (Complex{1, 0} + w * w * *k);
  return w;
}

// The v for which sn(jv) = jy.
Real ImaginaryArcSine(Real y, const Modulus& modulus) {
  Real previous = modulus.k;
  for (const Real& k : LandenModuli(modulus)) {
    y = 2 * y / ((1 + k) * (1 + Sqrt(1 + y * y * previous * previous)));
    previous = k;
  }
  return 2 * Log(y + Sqrt(1 + y * y)) / Real::Pi();
}

Real Place(size_t pair, size_t order) { return Whole(2 * pair + 1) / Whole(order); }

// The degree equation: the pass band's edge over the stop band's, at this order.
Modulus Selectivity(const Modulus& discrimination, size_t order) {
  const std::vector<Real> moduli = LandenModuli({discrimination.complement, discrimination.k});
  Real complement = Pow(discrimination.complement, Whole(order));
  for (size_t pair = 0; pair < order / 2; ++pair) {
    const Real square = Norm(JacobiSine({Place(pair, order), 0}, moduli));
    complement *= square * square;
  }
  return {Sqrt(1 - complement * complement), complement};
}

}  // namespace

TransferFunction EllipticPrototype(size_t order, const Real& ripple_factor,
                                   const Real& attenuation_factor) {
  const Real ratio = ripple_factor / attenuation_factor;
  const Modulus discrimination = {ratio, Sqrt(1 - ratio * ratio)};
  const Modulus selectivity = Selectivity(discrimination, order);
  const std::vector<Real> moduli = LandenModuli(selectivity);
  const Real damping = ImaginaryArcSine(1 / ripple_factor, discrimination) / Whole(order);

  std::vector<Root> poles;
  Polynomial num = {1};
  for (size_t pair = 0; pair < order / 2; ++pair) {
    const Real u = 1 - Place(pair, order);
    poles.push_back({Complex{0, 1} * JacobiSine({u, damping}, moduli)});
    const Real inverse_zero = selectivity.k * JacobiSine({u, 0}, moduli).re;
    num = Product(num, {1, 0, inverse_zero * inverse_zero});
  }
  if (order % 2 == 1) poles.push_back({{-JacobiSine({0, damping}, moduli).im, 0}});
  Polynomial den = FromRoots(poles);
  const Real dc_gain = order % 2 == 1 ? 1 : 1 / Sqrt(1 + ripple_factor * ripple_factor);
  return {Scaled(std::move(num), dc_gain * den[0]), std::move(den)};
}

}  // namespace leadlag::design
