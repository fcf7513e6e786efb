// A completion queue, its calls, and the few threads that serve them.
//
// gRPC 1.51's callback API would be simpler, but its pollers sleep when idle, which holds up the
// first message after a quiet second by as much as 90 ms.
#pragma once

#include <grpcpp/alarm.h>
#include <grpcpp/completion_queue.h>
#include <grpcpp/generic/async_generic_service.h>

#include <atomic>
#include <condition_variable>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>
#include <unordered_map>
#include <vector>

#include "server/transport/auth/gate.h"
#include "server/transport/network/connections.h"
#include "server/transport/routes.h"

namespace leadlag::rpc {

class Call;

// Every tag on a poller's queue is one of these.
using Completion = std::function<void(bool ok)>;

// gRPC gives all of a connection's calls to one queue, so a queue needs several threads. Many would
// contend for it.
inline constexpr int kMostThreadsPerQueue = 4;

// What all of a server's calls go through.
struct Front {
  grpc::AsyncGenericService& service;
  const Routes& routes;
  const Gate& gate;
  Connections& connections;
  int64_t streams_per_connection;
  Backend& backend;
};

// Thread-safe, but for Start and Stop.
class Poller {
 public:
  Poller(std::unique_ptr<grpc::ServerCompletionQueue> queue, int threads, const Front& front);

  void Start();
  // Waits for the calls to end. Must follow the server's shutdown, and precede its destruction.
  void Stop();

  // Runs `task` on one of the poller's threads.
  void Post(std::function<void()> task);

  std::vector<std::shared_ptr<Call>> Calls();

  // For calls.
  void Accept();
  void Forget(Call* call);
  grpc::ServerCompletionQueue* queue() { return queue_.get(); }
  const Front& front() const { return front_; }

 private:
  void Poll();
  void RestWhileSpare();
  void RunPosted();
  // With `mutex_` held.
  void OnCallsChanged();

  std::unique_ptr<grpc::ServerCompletionQueue> queue_;
  const int thread_count_;
  const Front front_;

  std::mutex mutex_;
  // A few are waiting for a client.
  std::unordered_map<Call*, std::shared_ptr<Call>> calls_;
  bool stopping_ = false;
  bool closed_ = false;

  std::vector<std::function<void()>> mailbox_;
  grpc::Alarm doorbell_;
  Completion on_doorbell_ = [this](bool /*ok*/) { RunPosted(); };

  // Changed only with `mutex_` held.
  std::atomic<int> threads_awake_ = 0;
  std::atomic<int> threads_needed_ = 1;
  std::condition_variable more_needed_;
  std::vector<std::jthread> threads_;
};

}  // namespace leadlag::rpc
