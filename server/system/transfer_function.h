// Any System, checked and multiplied out.
#pragma once

#include <cstdint>
#include <string_view>

#include "leadlag/design/system.h"
#include "server/numerics/polynomial.h"
#include "server/system/reach.h"

namespace leadlag::design {

// The precision of coefficients that cannot be exact, such as those with pi in them.
inline constexpr int64_t kSystemBits = 4096;

// H(s) = num(s) / den(s).
struct TransferFunction {
  Polynomial num;
  Polynomial den;
};

// The result has no leading zeros, a denominator that is not zero, and an order of at most 32.
absl::StatusOr<TransferFunction> Expand(const System& system, const Reach& reach);

// The longer parts of Expand, each in a file of its own. They work at the working precision.
absl::StatusOr<TransferFunction> ExpandClassic(const ClassicFilter& filter, const Reach& reach);
absl::StatusOr<TransferFunction> ExpandStateSpace(const StateSpace& system);
absl::StatusOr<TransferFunction> ParseExpression(std::string_view text);

absl::Status CheckOrder(std::string_view what, size_t order);

}  // namespace leadlag::design
