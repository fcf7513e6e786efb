// Numbers held as the sum of two doubles, for estimates that are much quicker than Real.
//
// Unless it overflows or underflows, each operation is within kDoubleDoubleError of the exact
// result, relative to that result or, for a sum, to its larger term.
#pragma once

#include <cmath>

#include "server/numerics/real.h"

namespace leadlag::design {

inline constexpr double kDoubleDoubleError = 0x1p-101;

struct DoubleDouble {
  // `high` is the whole number, rounded to a double.
  double high = 0;
  double low = 0;
};

inline DoubleDouble ToDoubleDouble(const Real& x) {
  const double high = x.ToDouble();
  return {high, (x - high).ToDouble()};
}

// Knuth's two-sum.
inline DoubleDouble ExactSum(double x, double y) {
  const double sum = x + y;
  const double from_y = sum - x;
  return {sum, (x - (sum - from_y)) + (y - from_y)};
}

inline DoubleDouble ExactProduct(double x, double y) {
  const double product = x * y;
  return {product, std::fma(x, y, -product)};
}

inline DoubleDouble operator+(DoubleDouble x, DoubleDouble y) {
  const DoubleDouble sum = ExactSum(x.high, y.high);
  return ExactSum(sum.high, sum.low + (x.low + y.low));
}

inline DoubleDouble operator*(DoubleDouble x, DoubleDouble y) {
  const DoubleDouble product = ExactProduct(x.high, y.high);
  return ExactSum(product.high, product.low + (x.high * y.low + x.low * y.high));
}

inline DoubleDouble operator/(DoubleDouble x, DoubleDouble y) {
  const double first = x.high / y.high;
  return ExactSum(first, (x + y * DoubleDouble{-first}).high / y.high);
}

// `x` is positive.
inline DoubleDouble SquareRoot(DoubleDouble x) {
  const double first = std::sqrt(x.high);
  return ExactSum(first, (x + ExactProduct(first, -first)).high / (2 * first));
}

}  // namespace leadlag::design
