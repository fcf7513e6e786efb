// Decides who a caller is.
#pragma once

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "server/transport/auth/tokens.h"
#include "server/transport/options.h"

namespace grpc {
class ServerContext;
}

namespace leadlag::rpc {

class Gate {
 public:
  static absl::StatusOr<Gate> Create(const ServerOptions& options);

  // The owner of the caller's sessions: "token:NAME" if there are tokens, else "certificate:NAME"
  // if client certificates are required, else empty. Owners are stored with sessions.
  absl::StatusOr<std::string> Identify(const grpc::ServerContext& context) const;

  bool HasSeveralOwners() const {
    return tokens_ ? tokens_->HasSeveralNames() : needs_certificate_;
  }

 private:
  bool needs_certificate_ = false;
  std::optional<Tokens> tokens_;
};

}  // namespace leadlag::rpc
