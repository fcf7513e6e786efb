// Everything that an operator can set. docs/operations.md explains each.
#pragma once

#include <cstdint>
#include <string>

#include "server/service/options.h"

namespace leadlag::rpc {

struct TlsFiles {
  std::string certificate;
  std::string key;
  std::string client_ca;
};

struct ServerOptions {
  ServiceOptions service;

  // Empty for a server that is reached only through InProcessChannel.
  std::string listen = "127.0.0.1:50051";
  std::string metrics_listen;
  TlsFiles tls;
  std::string token_file;

  int64_t max_connections = 50'000;
  // How much of a limit one owner, connection or host may have.
  int client_percent = 90;
  int64_t max_grpc_bytes = int64_t{2} << 30;
  double keepalive_seconds = 60;
  double drain_seconds = 10;
  double drain_delay_seconds = 0;
};

}  // namespace leadlag::rpc
