// What all of a server's handlers share.
#pragma once

#include <atomic>
#include <memory>
#include <string>

#include "leadlag/rpc/cache.h"
#include "leadlag/rpc/gate.h"
#include "leadlag/rpc/metrics.h"
#include "leadlag/rpc/options.h"
#include "leadlag/rpc/worker_pool.h"
#include "leadlag/session/registry.h"

namespace leadlag::rpc {

struct Backend {
  static absl::StatusOr<std::unique_ptr<Backend>> Create(const ServerOptions& options);

  const int threads;
  const Gate gate;
  Metrics metrics;
  session::Budget budget;
  session::Quota streams;
  session::Quota unary_calls;
  session::Quota health_calls;
  session::Quota queued_designs;
  // By the serialised request or filter.
  Cache<std::string> responses;
  Cache<design::CompiledFilter> filters;
  std::atomic<bool> draining = false;
  std::atomic<bool> store_is_failing = false;
  std::atomic<uint64_t> streams_opened = 0;
  std::unique_ptr<session::Registry> registry;

  // Extended precision, which gives way to all other work.
  WorkerPool designers;
  // Long batches, and whatever waits for the disk.
  WorkerPool workers;

 private:
  Backend(const ServerOptions& options, Gate opened_gate);
  void OnStoreWrite(const absl::Status& status);
};

}  // namespace leadlag::rpc
