// The flags that say how to reach a server.
#pragma once

#include "client/options/values.h"
#include "leadlag/client/endpoint.h"

namespace leadlag::client {

struct ServerFlags : FlagGroup {
  explicit ServerFlags(FlagSet* set)
      : FlagGroup(set, "Using a server (otherwise the service runs inside this tool)") {}

  TextFlag server{this, "server", "HOST:PORT", "The server"};
  TextFlag token_file{this, "token-file", "FILE", "A bearer token; or set LEADLAG_TOKEN"};
  Switch tls{this, "tls", "Use TLS, trusting the system's authorities"};
  TextFlag tls_ca{this, "tls-ca", "FILE", "Use TLS, trusting these authorities"};
  TextFlag tls_cert{this, "tls-cert", "FILE", "A client certificate"};
  TextFlag tls_key{this, "tls-key", "FILE", "The private key for --tls-cert"};
  TextFlag tls_server_name{this, "tls-server-name", "NAME",
                           "The name that the server's certificate has"};
  Flag<double> retry{this, "retry", "TIME", "How long to try to get back to a lost server (30s)",
                     &ParseSeconds};
  Flag<double> timeout{this, "timeout", "TIME",
                       "Wait this long for each answer (60s for a call, and no limit on a stream)",
                       &ParseSeconds};
};

absl::Status CheckServerFlags(const ServerFlags& flags);

absl::StatusOr<Options> ClientOptionsOf(const ServerFlags& flags);

}  // namespace leadlag::client
