// A TCP relay on loopback, whose connections can be broken.
#pragma once

#include <atomic>
#include <cstdint>
#include <string>
#include <thread>

namespace leadlag::testing {

// To an IPv4 HOST:PORT. -1 if it is refused.
int ConnectTo(const std::string& address);

// Whether the other end has yet to close it. Discards whatever has been sent.
bool IsStillOpen(int descriptor);

class Relay {
 public:
  enum class Break : uint8_t {
    kNone,
    kBothEnds,
    // The server is not told, as when a client's network goes.
    kClientEndOnly,
  };

  explicit Relay(std::string target);

  const std::string& address() const { return address_; }
  // Of every connection that is open. Waits until it is done.
  void BreakAll(Break how);

 private:
  void Run(const std::stop_token& stop, int listener);

  std::string target_;
  std::string address_;
  std::atomic<Break> wanted_ = Break::kNone;
  std::jthread thread_;
};

}  // namespace leadlag::testing
