// Plain or TLS credentials for the listening port.
#pragma once

#include <memory>

#include "absl/status/statusor.h"
#include "server/transport/options.h"

namespace grpc {
class ServerCredentials;
}

namespace leadlag::rpc {

// With TLS, each handshake looks at the files again: renewed ones are taken up if they are sound.
// The result must outlive the server.
absl::StatusOr<std::shared_ptr<grpc::ServerCredentials>> MakeCredentials(const TlsFiles& files);

}  // namespace leadlag::rpc
