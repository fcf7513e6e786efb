#include "server/service/filtering/metering.h"

#include <utility>

namespace leadlag::rpc {
namespace {

constexpr uint64_t kPollingBudget = 1'000'000;
constexpr uint64_t kQuickBudget = 10'000'000;

struct MeteredWork {
  // NOLINTBEGIN(misc-no-recursion): once for each pool.
  Outcome Try(uint64_t budget) && {
    absl::Status status;
    uint64_t spent = 0;
    {
      const WorkMeter meter(budget);
      status = work();
      spent = meter.spent();
    }
    if (!WorkMeter::WasStopped(status)) return then(status);
    return std::move(*this).Defer(/*is_quick=*/spent <= kQuickBudget);
  }

  Outcome Defer(bool is_quick) && {
    WorkerPool& pool = is_quick ? backend.quick_workers : backend.bulk_workers;
    return Deferred{&pool, [self = std::move(*this), is_quick]() mutable {
                      return std::move(self).Try(is_quick ? kQuickBudget : WorkMeter::kNoLimit);
                    }};
  }
  // NOLINTEND(misc-no-recursion)

  Backend& backend;
  std::function<absl::Status()> work;
  std::function<Outcome(const absl::Status&)> then;
};

}  // namespace

Outcome Metered(Backend& backend, Pool first, std::function<absl::Status()> work,
                std::function<Outcome(const absl::Status&)> then) {
  MeteredWork metered = {backend, std::move(work), std::move(then)};
  if (first == Pool::kPolling) return std::move(metered).Try(kPollingBudget);
  return std::move(metered).Defer(/*is_quick=*/first == Pool::kQuick);
}

}  // namespace leadlag::rpc
