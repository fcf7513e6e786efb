// H(s) = C adj(sI - A) B / det(sI - A) + D, by Faddeev and LeVerrier's recursion. With enough bits
// every step is exact, so coefficients that should vanish do.
#include <algorithm>
#include <cmath>

#include "server/numerics/matrix.h"
#include "server/numerics/work_budget.h"
#include "server/system/transfer_function.h"

namespace leadlag::design {
namespace {

// The width of a fixed-point format that holds 1 and every one of `values`.
int64_t BitsSpanned(std::span<const double> values) {
  int lowest = 0;
  int highest = 0;
  for (const double value : values) {
    if (value == 0) continue;
    lowest = std::min(lowest, std::ilogb(value));
    highest = std::max(highest, std::ilogb(value));
  }
  return highest - lowest + 64;
}

absl::Status Check(const StateSpace& system) {
  const size_t n = system.b.size();
  if (system.a.size() != n * n || system.c.size() != n) {
    return Invalid(
        "state_space.a, b and c have {}, {} and {} entries, but n states need n*n, n and n",
        system.a.size(), n, system.c.size());
  }
  LEADLAG_RETURN_IF_ERROR(CheckOrder("state_space", n));
  LEADLAG_RETURN_IF_ERROR(CheckFinite("state_space.a", system.a));
  LEADLAG_RETURN_IF_ERROR(CheckFinite("state_space.b", system.b));
  LEADLAG_RETURN_IF_ERROR(CheckFinite("state_space.c", system.c));
  return CheckFinite("state_space.d", system.d);
}

}  // namespace

absl::StatusOr<TransferFunction> ExpandStateSpace(const StateSpace& system) {
  LEADLAG_RETURN_IF_ERROR(Check(system));
  const size_t n = system.b.size();
  const ScopedPrecision exact(static_cast<int64_t>(n) * BitsSpanned(system.a) +
                              BitsSpanned(system.b) + BitsSpanned(system.c) +
                              BitsSpanned({&system.d, 1}));
  Matrix dynamics(n);
  for (size_t i = 0; i < n * n; ++i) dynamics(i / n, i % n) = system.a[i];

  Polynomial num(n + 1);
  Polynomial den = TimesPowerOfX({1}, n);
  Matrix adjugate_term(n);
  for (size_t k = n; k-- > 0 && !WorkBudget::IsSpent();) {
    for (size_t i = 0; i < n; ++i) adjugate_term(i, i) += den[k + 1];
    num[k] = Dot(FromDoubles(system.c), adjugate_term * FromDoubles(system.b));
    adjugate_term = dynamics * adjugate_term;
    for (size_t i = 0; i < n; ++i) den[k] -= adjugate_term(i, i);
    den[k] /= Whole(n - k);
  }
  return TransferFunction{PlusMultiple(std::move(num), system.d, den), den};
}

}  // namespace leadlag::design
