// Raises the precision until a result, rounded to double, stops changing.
#pragma once

#include <cstdint>
#include <type_traits>
#include <vector>

#include "base/errors.h"
#include "server/numerics/real.h"
#include "server/numerics/work_budget.h"

namespace leadlag::design {

// Whether the finer of two roundings can be trusted: entries agree to 1 ulp, or are rounding noise
// beside the largest, in which case they become 0.
bool Agree(const std::vector<double>& coarse, std::vector<double>& fine);

// `attempt()` gives a std::optional, empty if the precision was plainly too low. `agree(coarse,
// fine)` compares two results. `lost_bits` estimates what cancellation will cost: below it, two
// precisions could absorb the same small terms and agree on a wrong answer.
template <typename Attempt, typename Agreement>
auto WithEnoughPrecision(int64_t lost_bits, const Attempt& attempt, const Agreement& agree)
    -> absl::StatusOr<typename std::invoke_result_t<Attempt>::value_type> {
  constexpr int64_t kFirstGuardBits = 96;
  constexpr int64_t kMostBits = 1 << 16;
  std::invoke_result_t<Attempt> coarse;
  for (int64_t guard = kFirstGuardBits; lost_bits + guard <= kMostBits;
       guard = 2 * guard + lost_bits / 4) {
    const ScopedPrecision precision(lost_bits + guard);
    auto fine = attempt();
    LEADLAG_RETURN_IF_ERROR(WorkBudget::Status());
    if (coarse && fine && agree(*coarse, *fine)) return *std::move(fine);
    coarse = std::move(fine);
  }
  return TooHard();
}

}  // namespace leadlag::design
