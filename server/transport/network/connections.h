// The clients' connections: how many there may be, and what each has sent that is not yet read.
#pragma once

#include <sys/types.h>

#include <atomic>
#include <chrono>
#include <cstdint>
#include <memory>
#include <mutex>
#include <string>
#include <unordered_map>

#include "absl/status/status.h"

namespace leadlag::rpc {

// gRPC owns the socket, and does not say when it closes it.
struct Connection {
  bool IsOpen() const;
  // How much gRPC and the kernel hold that no handler has taken. Framing and cancelled requests
  // would add up, so whatever is beyond `most` is written off. For one thread only.
  int64_t UnreadBytes(int64_t most);

  int descriptor = -1;
  ino_t inode = 0;
  std::string host;
  std::atomic<int64_t> streams = 0;
  std::atomic<int64_t> bytes_taken = 0;
};

// Thread-safe.
class Connections {
 public:
  // One host may have `percent` of `limit`.
  Connections(int64_t limit, int percent);

  // For a socket that has just been accepted from there.
  absl::Status Admit(int descriptor, const std::string& host, const std::string& port);
  // By gRPC's name for the peer. Null if it is in this process, or has gone.
  std::shared_ptr<Connection> Find(const std::string& peer) const;
  // Those that are open.
  int64_t Count();

 private:
  // These need `mutex_`.
  void ForgetClosed();
  absl::Status CheckRoom(const std::string& host) const;
  void Uncount(const Connection& connection);

  const int64_t limit_;
  const int64_t host_limit_;
  mutable std::mutex mutex_;
  // By HOST:PORT, with no brackets.
  std::unordered_map<std::string, std::shared_ptr<Connection>> by_peer_;
  std::unordered_map<std::string, int64_t> count_by_host_;
  size_t size_after_sweep_ = 0;
  std::chrono::steady_clock::time_point next_sweep_;
};

}  // namespace leadlag::rpc
