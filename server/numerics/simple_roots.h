// The roots of a polynomial that has them well apart, at any precision. One rough search finds
// them, and Newton's method then adds digits as they are asked for.
//
// They stand in for those of FindRoots(p, WorkingBits()), and come in the same order. Both have a
// third more bits than the working precision and differ only in the last few, so arithmetic on
// either rounds to the same result. Released plans depend on that, since they hold rounding noise.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "server/numerics/roots.h"

namespace leadlag::design {

class SimpleRoots {
 public:
  // Returns nothing if a root other than 0 is repeated or sensitive, or if the roots' order depends
  // on the precision. Also returns nothing if a full search would cost no more.
  static std::optional<SimpleRoots> Find(const Polynomial& p);

  // Returns nothing if the working precision leaves too few spare bits for these roots.
  std::optional<std::vector<Root>> AtWorkingPrecision();

 private:
  void RefineTo(int64_t bits);

  Polynomial p_;
  std::vector<Root> roots_;
  // At each root, p is below 2^-residual_bits_ of the sum of its terms' sizes.
  int64_t residual_bits_ = 0;
  // The roots have at most this many fewer correct bits than that.
  int64_t lost_bits_ = 0;
};

}  // namespace leadlag::design
