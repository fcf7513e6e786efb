// The server's limits, and each owner's part of them.
#pragma once

#include <map>
#include <mutex>
#include <string>

#include "server/service/options.h"
#include "server/service/worker_pool.h"
#include "server/session/quota.h"

namespace leadlag::rpc {

struct Allowance {
  explicit Allowance(const ServiceOptions& options);
  Allowance(Allowance& whole, int percent);

  session::Budget budget;
  session::Quota streams;
  session::Quota unary_calls;
  // Those that have yet to be tried have a count of their own, so that costly ones cannot shut
  // them out.
  session::Quota untried_designs;
  session::Quota costly_designs;
};

// Thread-safe.
class Allowances {
 public:
  explicit Allowances(const ServiceOptions& options);

  const Allowance& whole() const { return whole_; }
  // Lasts as long as this does.
  Allowance& Of(const std::string& owner);

 private:
  // Frees large tables.
  WorkerPool janitor_;
  Allowance whole_;
  const int owner_percent_;
  std::mutex mutex_;
  std::map<std::string, Allowance> owners_;
};

}  // namespace leadlag::rpc
