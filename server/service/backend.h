// What all of a server's handlers share.
#pragma once

#include <atomic>
#include <memory>
#include <string>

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
  explicit Backend(const ServiceOptions& options);
  void OnStoreWrite(const absl::Status& status);
};

}  // namespace leadlag::rpc
