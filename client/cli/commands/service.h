// The service that a command talks to: a server's, or one inside this process.
#pragma once

#include <memory>

#include "client/cli/commands/flags/values.h"
#include "leadlag/client/client.h"
#include "server/transport/server.h"

namespace leadlag::cli {

struct ServerFlags : FlagGroup {
  explicit ServerFlags(FlagSet* set)
      : FlagGroup(set, "Using a server (otherwise the service runs inside this tool)") {}

  TextFlag server{this, "server", "HOST:PORT", "The server"};
  TextFlag token_file{this, "token-file", "FILE", "A bearer token; or set LEADLAG_TOKEN"};
  Switch tls{this, "tls", "Use TLS, trusting the system's authorities"};
  TextFlag tls_ca{this, "tls-ca", "FILE", "Use TLS, trusting these authorities"};
  TextFlag tls_cert{this, "tls-cert", "FILE", "A client certificate"};
  TextFlag tls_key{this, "tls-key", "FILE", "Its key"};
  TextFlag tls_server_name{this, "tls-server-name", "NAME",
                           "The name that the server's certificate has"};
  Flag<double> retry{this, "retry", "TIME", "How long to try to get back to a lost server (30s)",
                     &ParseSeconds};
  Flag<double> timeout{this, "timeout", "TIME", "For each unary call (60s)", &ParseSeconds};
};

struct Service {
  // Null with --server.
  std::unique_ptr<rpc::Server> embedded;
  client::Client client;
};

// `state_dir` is null for a command that has no such flag.
absl::StatusOr<Service> Connect(const ServerFlags& flags, const TextFlag* state_dir = nullptr);

}  // namespace leadlag::cli
