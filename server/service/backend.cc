#include "server/service/backend.h"

#include <sched.h>

#include <algorithm>
#include <utility>

#include "server/service/log.h"

namespace leadlag::rpc {
namespace {

// Beyond one a core, for those that wait.
constexpr int kSpareWorkers = 6;

int UsableCores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

}  // namespace

Backend::Backend(const ServiceOptions& options)
    : threads(options.threads > 0 ? options.threads : UsableCores()),
      allowances(options),
      health_calls("health calls under way", "--max-streams", options.max_streams),
      responses(options.cache_bytes / 2),
      filters(options.cache_bytes / 2),
      quick_workers(threads + kSpareWorkers, /*niceness=*/3),
      bulk_workers(std::max(threads, 2), /*niceness=*/8),
      long_workers(std::max(threads, 2), /*niceness=*/15),
      designers{WorkerPool(std::max(threads, 2), /*niceness=*/5),
                WorkerPool(std::max(threads, 2), /*niceness=*/12),
                WorkerPool(std::max(threads, 2), /*niceness=*/19)} {}

absl::StatusOr<std::unique_ptr<Backend>> Backend::Create(const ServiceOptions& options) {
  std::unique_ptr<Backend> backend(new Backend(options));
  session::RegistryOptions registry = {
      options.state_directory, options.session_idle_seconds,
      [self = backend.get()](const absl::Status& status) { self->OnStoreWrite(status); }};
  const auto budget_of = [self = backend.get()](const std::string& owner) -> session::Budget& {
    return self->allowances.Of(owner).budget;
  };
  LEADLAG_ASSIGN_OR_RETURN(backend->registry,
                           session::Registry::Open(std::move(registry), budget_of));
  return backend;
}

void Backend::OnStoreWrite(const absl::Status& status) {
  if (!status.ok()) counters.Count(Event::kStoreFailures);
  if (store_is_failing.exchange(!status.ok()) == !status.ok()) return;
  if (status.ok()) {
    Log(LogLevel::kInfo, "sessions are being saved again");
  } else {
    Log(LogLevel::kError, "sessions are not being saved: " + MessageOf(status));
  }
}

}  // namespace leadlag::rpc
