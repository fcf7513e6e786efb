#include "server/design/methods/optimum.h"

namespace leadlag::design {

Polynomial DelaySeries(const Polynomial& p, size_t size) {
  Polynomial series(size);
  Polynomial terms = p;
  Real factorial = 1;
  for (size_t j = 0; j < size; ++j) {
    for (size_t k = 0; k < terms.size(); ++k) {
      series[j] += terms[k];
      terms[k] *= -Whole(k);
    }
    series[j] /= factorial;
    factorial *= Whole(j + 1);
  }
  return series;
}

Polynomial OptimumNumerator(const TransferFunction& h, const Polynomial& sigma) {
  const size_t size = sigma.size();
  // sigma(e^-s) has every root that den(s) has, so the roots at zero divide out of both.
  const size_t shared = RootsAtZero(h.den);
  const Polynomial top =
      SeriesProduct(OverPowerOfX(DelaySeries(sigma, size + shared), shared), h.num, size);
  const Polynomial target = SeriesQuotient(top, OverPowerOfX(h.den, shared), size);

  // In the backward difference u = 1 - 1/z, s is u + u^2/2 + u^3/3 + ...
  Polynomial s_of_u(size);
  for (size_t k = 1; k < size; ++k) s_of_u[k] = 1 / Whole(k);
  Polynomial in_differences;
  for (size_t k = size; k-- > 0;) {
    in_differences = SeriesProduct(in_differences, s_of_u, size - k);
    in_differences[0] += target[k];
  }
  return WithScaledArgument(WithOffsetArgument(in_differences, 1), -1);
}

}  // namespace leadlag::design
