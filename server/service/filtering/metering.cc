#include "server/service/filtering/metering.h"

#include <array>
#include <utility>

namespace leadlag::rpc {
namespace {

// These are in the order of Pool. The last is a limit only so that the work can be cancelled.
constexpr std::array<uint64_t, 4> kFilteringBudgets = {1'000'000, 10'000'000, 200'000'000,
                                                       WorkMeter::kNoLimit - 1};

struct MeteredWork {
  // NOLINTBEGIN(misc-no-recursion): once for each pool.
  Outcome Try(size_t pool) && {
    absl::Status status;
    uint64_t spent = 0;
    {
      const WorkMeter meter(kFilteringBudgets[pool], &caller.cancelled);
      status = work();
      spent = meter.spent();
    }
    if (!WorkMeter::WasStopped(status)) return then(status);
    if (caller.cancelled()) return absl::CancelledError("the client cancelled, or is gone");
    while (spent > kFilteringBudgets[pool]) ++pool;
    return std::move(*this).Defer(pool);
  }

  Outcome Defer(size_t pool) && {
    Backend& backend = caller.backend;
    const std::array workers = {&backend.quick_workers, &backend.bulk_workers,
                                &backend.long_workers};
    return Deferred{workers[pool - 1], [self = std::move(*this), pool]() mutable {
                      return std::move(self).Try(pool);
                    }};
  }
  // NOLINTEND(misc-no-recursion)

  const Caller& caller;
  std::function<absl::Status()> work;
  std::function<Outcome(const absl::Status&)> then;
};

}  // namespace

Outcome Metered(const Caller& caller, Pool first, std::function<absl::Status()> work,
                std::function<Outcome(const absl::Status&)> then) {
  MeteredWork metered = {caller, std::move(work), std::move(then)};
  const auto pool = static_cast<size_t>(first);
  return first == Pool::kPolling ? std::move(metered).Try(pool) : std::move(metered).Defer(pool);
}

}  // namespace leadlag::rpc
