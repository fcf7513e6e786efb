// Runs extended precision so that cheap work never queues behind dear work.
//
// A design's cost is not known until it is done. So each is first given a small budget, and one
// that needs more starts again in the next pool, which allows more and has a lower priority.
// filtering/metering.h does the same for samples, whose work must also be taken back.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <utility>

#include "server/numerics/work_budget.h"
#include "server/service/handler.h"

namespace leadlag::rpc {

// In the units of design::WorkDone. The first is enough to judge a classic filter of order 8, or to
// advise on a small one that is not sound. The last pool has only the limit of every design.
inline constexpr std::array<uint64_t, 2> kBudgetOfPool = {8'000'000, 200'000'000};
inline constexpr size_t kLastPool = kBudgetOfPool.size();

// `work` may run more than once, and `then` runs once, on the same thread. `caller` must outlive
// the outcome.
// NOLINTBEGIN(misc-no-recursion): once for each pool.
template <typename Result>
Outcome Designing(const Caller& caller,
                  std::function<absl::StatusOr<Result>(const design::Cancelled&)> work,
                  std::function<Outcome(absl::StatusOr<Result>)> then, size_t pool = 0) {
  const auto job = [&caller, work = std::move(work), then = std::move(then), pool]() -> Outcome {
    const uint64_t start = design::WorkDone();
    const uint64_t excused_before = design::WorkExcused();
    bool needs_more = false;
    absl::StatusOr<Result> result = work([&] {
      const uint64_t excused = design::WorkExcused() - excused_before;
      // Work that has been told to stop stays stopped, whatever is excused later.
      if (pool < kLastPool && design::WorkDone() - start > kBudgetOfPool[pool] + excused)
        needs_more = true;
      return needs_more || caller.cancelled();
    });
    return needs_more ? Designing(caller, work, then, pool + 1) : then(std::move(result));
  };
  Allowance& allowance = *caller.allowance;
  return Deferred{&caller.backend.designers[pool], job,
                  pool == 0 ? &allowance.untried_designs : &allowance.costly_designs};
}
// NOLINTEND(misc-no-recursion)

}  // namespace leadlag::rpc
