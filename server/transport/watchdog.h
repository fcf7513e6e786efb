// Ends the streams of clients that write but do not read, before gRPC runs out of memory for them
// and ends any streams at all.
//
// While a stream's response is stuck, gRPC goes on taking its requests, up to a window that grows
// to many megabytes. It does not say how much it holds, so that is worked out from the socket.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <thread>
#include <vector>

namespace leadlag::rpc {

class Call;

class Watchdog {
 public:
  using Calls = std::vector<std::shared_ptr<Call>>;

  // Keeps what stuck streams hold within `limit_bytes`.
  Watchdog(int64_t limit_bytes, std::function<Calls()> open_calls);

 private:
  void Run(const std::stop_token& stop);
  void Inspect(bool every_connection) const;

  int64_t limit_bytes_;
  std::function<Calls()> open_calls_;
  std::jthread thread_;
};

}  // namespace leadlag::rpc
