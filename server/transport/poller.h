// A completion queue, its calls, and the few threads that serve them.
//
// gRPC 1.51's callback API would be simpler, but its pollers sleep when idle, which holds up the
// first message after a quiet second by as much as 90 ms.
#pragma once

#include <grpcpp/alarm.h>
#include <grpcpp/completion_queue.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>
#include <unordered_map>
#include <vector>

#include "server/transport/auth/gate.h"
#include "server/transport/routes.h"

namespace leadlag::rpc {

class Call;

// Every tag on a poller's queue is one of these.
using Completion = std::function<void(bool ok)>;

// gRPC gives all of a connection's calls to one queue, so a queue needs several threads. Many would
// contend for it.
inline constexpr int kMostThreadsPerQueue = 4;

// Thread-safe, but for Start and Stop.
class Poller {
 public:
  Poller(std::unique_ptr<grpc::ServerCompletionQueue> queue, int threads, const Gate& gate,
         Backend& backend);

  void Start(const std::vector<Route>& routes);
  // Waits for the calls to end. Must follow the server's shutdown, and precede its destruction.
  void Stop();

  // Runs `task` on one of the poller's threads.
  void Post(std::function<void()> task);

  // Ends every stream that has had no request since `quiet_since`.
  void EndQuietStreams(std::chrono::steady_clock::time_point quiet_since,
                       const absl::Status& status);

  // For calls.
  void Accept(const Route& route);
  void Forget(Call* call);
  grpc::ServerCompletionQueue* queue() { return queue_.get(); }
  const Gate& gate() const { return gate_; }
  Backend& backend() { return backend_; }

 private:
  void Poll();
  void RestWhileSpare();
  void RunPosted();
  // With `mutex_` held.
  void OnCallsChanged();

  std::unique_ptr<grpc::ServerCompletionQueue> queue_;
  const int thread_count_;
  const Gate& gate_;
  Backend& backend_;

  std::mutex mutex_;
  // One for each route is waiting for a client.
  std::unordered_map<Call*, std::shared_ptr<Call>> calls_;
  int route_count_ = 0;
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
