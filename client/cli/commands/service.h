// The service that a command talks to: a server's, or one inside this process.
#pragma once

#include <memory>

#include "client/cli/commands/flags.h"
#include "leadlag/client/client.h"
#include "server/transport/server.h"

namespace leadlag::cli {

struct Service {
  // Null with --server.
  std::unique_ptr<rpc::Server> embedded;
  client::Client client;
};

// Fails first with any fault that `flags` has found so far.
absl::StatusOr<Service> Connect(Flags& flags);

}  // namespace leadlag::cli
