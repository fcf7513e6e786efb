// One thread, its completion queue and its calls.
//
// gRPC 1.51's callback API would be simpler, but its pollers sleep when idle, which holds up the
// first message after a quiet second by as much as 90 ms.
#pragma once

#include <grpcpp/alarm.h>
#include <grpcpp/completion_queue.h>

#include <chrono>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>
#include <unordered_map>
#include <vector>

#include "leadlag/rpc/routes.h"

namespace leadlag::rpc {

class Call;

// Every tag on a poller's queue is one of these.
using Completion = std::function<void(bool ok)>;

class Poller {
 public:
  Poller(std::unique_ptr<grpc::ServerCompletionQueue> queue, Backend& backend);

  void Start(const std::vector<Route>& routes);
  // Waits for the calls to end. Must follow the server's shutdown, and precede its destruction.
  void Stop();

  // Runs `task` on the poller's thread. Any thread may ask.
  void Post(std::function<void()> task);

  // Ends every stream that has had no request since `quiet_since`. Any thread may ask.
  void EndQuietStreams(std::chrono::steady_clock::time_point quiet_since,
                       const absl::Status& status);

  // For calls, on the poller's thread.
  void Accept(const Route& route);
  void Forget(Call* call);
  grpc::ServerCompletionQueue* queue() { return queue_.get(); }
  Backend& backend() { return backend_; }

 private:
  void Poll();
  void RunPosted();
  void ShutDownIfDone();

  std::unique_ptr<grpc::ServerCompletionQueue> queue_;
  Backend& backend_;
  std::unordered_map<Call*, std::shared_ptr<Call>> calls_;
  // Freed between completions, since a call ends inside one of its own.
  std::vector<std::shared_ptr<Call>> ended_;
  bool stopping_ = false;

  std::mutex mailbox_mutex_;
  std::vector<std::function<void()>> mailbox_;
  bool closed_ = false;
  grpc::Alarm doorbell_;
  Completion on_doorbell_ = [this](bool /*ok*/) { RunPosted(); };

  std::thread thread_;
};

}  // namespace leadlag::rpc
