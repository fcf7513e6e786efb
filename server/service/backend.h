// What all of a server's handlers share.
#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <string>

#include "server/service/allowance.h"
#include "server/service/cache.h"
#include "server/service/counters.h"
#include "server/service/options.h"
#include "server/service/worker_pool.h"
#include "server/session/store/registry.h"

namespace leadlag::rpc {

struct Backend {
  static absl::StatusOr<std::unique_ptr<Backend>> Create(const ServiceOptions& options);

  const int threads;
  Counters counters;
  Allowances allowances;
  session::Quota health_calls;
  // By the serialised request or filter.
  Cache<std::string> responses;
  Cache<design::CompiledFilter> filters;
  // A stop sets the first at once, and the second after the drain's delay.
  std::atomic<bool> unhealthy = false;
  std::atomic<bool> draining = false;
  std::atomic<bool> store_is_failing = false;
  std::atomic<uint64_t> streams_opened = 0;
  std::unique_ptr<session::Registry> registry;

  // Work of up to some tens of milliseconds, and whatever may wait for a session's lock.
  WorkerPool quick_workers;
  // Work that takes longer.
  WorkerPool bulk_workers;
  // Filtering that has been found to take over 0.2 s.
  WorkerPool long_workers;
  // Extended precision, cheapest first; see designing.h.
  std::array<WorkerPool, 3> designers;

 private:
  explicit Backend(const ServiceOptions& options);
  void OnStoreWrite(const absl::Status& status);
};

}  // namespace leadlag::rpc
