// Sockets that listen on an address, written HOST:PORT.
#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"

namespace leadlag::rpc {

// Closes a descriptor.
class Socket {
 public:
  explicit Socket(int descriptor) : descriptor_(descriptor) {}
  Socket(Socket&& other) noexcept : descriptor_(other.Release()) {}
  ~Socket();

  int descriptor() const { return descriptor_; }
  int Release() { return std::exchange(descriptor_, -1); }

 private:
  int descriptor_;
};

struct Listening {
  // With the port that was bound.
  std::string address;
  bool is_loopback = true;
  // One for each of the host's addresses. They do not block.
  std::vector<Socket> sockets;
};

// A wildcard of either family listens on both. `flag` is for the errors.
absl::StatusOr<Listening> ListenOn(std::string_view flag, const std::string& address);

}  // namespace leadlag::rpc
