// Accepts connections within the limits, and hands them to gRPC.
//
// gRPC 1.51's own listener has no limit, and stops for good if it runs out of descriptors.
#pragma once

#include <chrono>
#include <functional>
#include <thread>
#include <vector>

#include "server/service/counters.h"
#include "server/transport/network/connections.h"
#include "server/transport/network/listening.h"

namespace leadlag::rpc {

class Acceptor {
 public:
  // Takes over the second descriptor, which came from the first.
  using Handover = std::function<void(int listener, int accepted)>;

  // A connection ends if what was sent on it is not acknowledged within `patience`.
  Acceptor(std::vector<Socket> listeners, std::chrono::milliseconds patience,
           Connections& connections, Counters& counters, Handover handover);
  // Closes the port.
  ~Acceptor();

 private:
  void Run();
  void AcceptFrom(int listener);
  void Refused(const absl::Status& why);

  std::vector<Socket> listeners_;
  std::chrono::milliseconds patience_;
  Connections& connections_;
  Counters& counters_;
  Handover handover_;
  std::chrono::steady_clock::time_point next_warning_;
  Socket stop_;
  std::thread thread_;
};

}  // namespace leadlag::rpc
