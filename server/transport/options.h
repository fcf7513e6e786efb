// Everything that an operator can set. docs/operations.md explains each.
#pragma once

#include <cstdint>
#include <string>

namespace leadlag::rpc {

struct TlsFiles {
  std::string certificate;
  std::string key;
  std::string client_ca;
};

struct ServerOptions {
  // Empty for a server that is reached only through InProcessChannel.
  std::string listen = "127.0.0.1:50051";
  std::string metrics_listen;
  std::string state_directory;
  TlsFiles tls;
  std::string token_file;

  // 0 for one a core.
  int threads = 0;
  int64_t max_streams = 20'000;
  int64_t max_sessions = 100'000;
  int64_t max_series = 10'000'000;
  int64_t max_state_bytes = int64_t{4} << 30;
  int64_t max_grpc_bytes = int64_t{2} << 30;
  int64_t max_queued_designs = 1024;
  int64_t cache_bytes = 64 << 20;

  double session_idle_seconds = 7 * 24 * 3600;
  double keepalive_seconds = 60;
  double drain_seconds = 10;
  double drain_delay_seconds = 0;
};

}  // namespace leadlag::rpc
