// What an operator can set of the service itself. docs/operations.md explains each.
#pragma once

#include <cstdint>
#include <string>

namespace leadlag::rpc {

struct ServiceOptions {
  std::string state_directory;
  // 0 for one a core.
  int threads = 0;
  int64_t max_streams = 20'000;
  int64_t max_sessions = 100'000;
  int64_t max_series = 10'000'000;
  int64_t max_state_bytes = int64_t{4} << 30;
  int64_t max_queued_designs = 1024;
  // How much of each of those one owner may have.
  int owner_percent = 100;
  int64_t cache_bytes = 64 << 20;
  double session_idle_seconds = 7 * 24 * 3600;
};

}  // namespace leadlag::rpc
