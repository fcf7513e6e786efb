// Addresses to listen on, written HOST:PORT.
#pragma once

#include <string>

#include "absl/status/statusor.h"

namespace leadlag::rpc {

struct ListenAddress {
  std::string host;
  bool is_loopback = false;
};

// Fails with the cause if the address is malformed or cannot be bound, which gRPC would not tell.
absl::StatusOr<ListenAddress> ProbeAddress(std::string_view flag, const std::string& address);

}  // namespace leadlag::rpc
