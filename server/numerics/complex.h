// Complex numbers in extended precision.
#pragma once

#include <algorithm>
#include <complex>
#include <utility>

#include "server/numerics/real.h"

namespace leadlag::design {

struct Complex {
  Real re;
  Real im;

  std::complex<double> ToDouble() const { return {re.ToDouble(), im.ToDouble()}; }
  // Within 1 of the modulus's exponent.
  int64_t Exponent() const { return std::max(re.Exponent(), im.Exponent()); }
};

inline Complex operator+(const Complex& u, const Complex& v) { return {u.re + v.re, u.im + v.im}; }
inline Complex operator-(const Complex& u, const Complex& v) { return {u.re - v.re, u.im - v.im}; }
inline Complex operator*(const Complex& u, const Real& x) { return {u.re * x, u.im * x}; }

inline Complex operator*(const Complex& u, const Complex& v) {
  Complex product = {-(u.im * v.im), u.re * v.im};
  product.re.AddProduct(u.re, v.re);
  product.im.AddProduct(u.im, v.re);
  return product;
}

// The squared modulus.
inline Real Norm(const Complex& u) { return u.re * u.re + u.im * u.im; }
inline Real Abs(const Complex& u) { return Sqrt(Norm(u)); }

inline Complex operator/(const Complex& u, const Complex& v) {
  return u * Complex{v.re, -v.im} * (1 / Norm(v));
}

inline Complex Exp(const Complex& u) {
  if (u.im.IsZero()) return {Exp(u.re), 0};
  auto [sine, cosine] = SinAndCos(u.im);
  return Complex{std::move(cosine), std::move(sine)} * Exp(u.re);
}

// One of the two.
inline Complex SquareRoot(const Complex& u) {
  const Real larger = Sqrt((Abs(u) + Abs(u.re)) / 2);
  if (larger.IsZero()) return {};
  const Real smaller = u.im / (2 * larger);
  return u.re >= 0 ? Complex{larger, smaller} : Complex{smaller, larger};
}

}  // namespace leadlag::design
