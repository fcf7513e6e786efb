// The service that a command talks to: a server's, or one inside this process.
#pragma once

#include <memory>

#include "client/options/server_flags.h"
#include "leadlag/client/client.h"
#include "server/transport/server.h"

namespace leadlag::client {

struct Service {
  // Null with --server.
  std::unique_ptr<rpc::Server> embedded;
  Client client;
};

// `state_dir` is null for a command that has no such flag.
absl::StatusOr<Service> Connect(const ServerFlags& flags, const TextFlag* state_dir = nullptr);

}  // namespace leadlag::client
