#include "server/service/allowance.h"

#include <utility>

namespace leadlag::rpc {

Allowance::Allowance(const ServiceOptions& options)
    : budget(options.max_series, options.max_state_bytes, options.max_sessions),
      streams("open streams", "--max-streams", options.max_streams),
      unary_calls("unary calls under way", "--max-streams", options.max_streams),
      untried_designs("queued designs", "--max-queued-designs", options.max_queued_designs),
      costly_designs("queued costly designs", "--max-queued-designs", options.max_queued_designs) {}

Allowance::Allowance(Allowance& whole, int percent)
    : budget(whole.budget, percent),
      streams(whole.streams, percent),
      unary_calls(whole.unary_calls, percent),
      untried_designs(whole.untried_designs, percent),
      costly_designs(whole.costly_designs, percent) {}

Allowances::Allowances(const ServiceOptions& options)
    : janitor_(/*threads=*/1, /*niceness=*/5),
      whole_(options),
      owner_percent_(options.owner_percent) {
  whole_.budget.dispose = [this](std::shared_ptr<void> garbage) {
    janitor_.Submit("", [garbage = std::move(garbage)] {}).IgnoreError();
  };
}

Allowance& Allowances::Of(const std::string& owner) {
  const std::lock_guard lock(mutex_);
  return owners_.try_emplace(owner, whole_, owner_percent_).first->second;
}

}  // namespace leadlag::rpc
