// How a server is dialed, whichever gRPC library does it.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "leadlag/client/endpoint.h"

namespace leadlag::client {

struct Dialing {
  // With TLS: the authorities, the key and the certificate, in PEM. Any may be empty.
  std::optional<std::array<std::string, 3>> pems;
  // gRPC's channel arguments.
  std::vector<std::pair<std::string, int>> arguments;
};

// Checks the options, and reads their files.
absl::StatusOr<Dialing> DialingFor(const std::string& address, const Options& options);

// Returns the token's header, and the one by which a proxy pins a named session, if there are any.
std::vector<std::pair<std::string, std::string>> HeadersFor(const Options& options,
                                                            const std::string& session_name);

}  // namespace leadlag::client
