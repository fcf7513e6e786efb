#include "server/service/backend.h"

#include <sched.h>

#include <algorithm>
#include <utility>

#include "server/service/log.h"

namespace leadlag::rpc {
namespace {

constexpr int kDesignNiceness = 19;
constexpr int kWorkerNiceness = 5;

int UsableCores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

}  // namespace

Backend::Backend(const ServiceOptions& options)
    : threads(options.threads > 0 ? options.threads : UsableCores()),
      budget(options.max_series, options.max_state_bytes),
      streams("open streams", "--max-streams", options.max_streams),
      unary_calls("unary calls under way", "--max-streams", options.max_streams),
      health_calls("health calls under way", "--max-streams", options.max_streams),
      queued_designs("queued designs", "--max-queued-designs", options.max_queued_designs),
      responses(options.cache_bytes / 2),
      filters(options.cache_bytes / 2),
      designers(std::max(threads, 2), kDesignNiceness, &queued_designs),
      workers(threads + 2, kWorkerNiceness, nullptr) {}

absl::StatusOr<std::unique_ptr<Backend>> Backend::Create(const ServiceOptions& options) {
  std::unique_ptr<Backend> backend(new Backend(options));
  session::RegistryOptions registry = {
      options.state_directory, options.max_sessions, options.session_idle_seconds,
      [self = backend.get()](const absl::Status& status) { self->OnStoreWrite(status); }};
  LEADLAG_ASSIGN_OR_RETURN(backend->registry,
                           session::Registry::Open(std::move(registry), backend->budget));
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
