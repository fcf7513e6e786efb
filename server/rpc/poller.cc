#include "leadlag/rpc/poller.h"

#include <utility>

#include "leadlag/rpc/call.h"

namespace leadlag::rpc {

Poller::Poller(std::unique_ptr<grpc::ServerCompletionQueue> queue, Backend& backend)
    : queue_(std::move(queue)), backend_(backend) {}

void Poller::Stop() {
  Post([this] { stopping_ = true; });
  if (thread_.joinable()) {
    thread_.join();
  } else if (!closed_) {
    Poll();
  }
}

void Poller::Start(const std::vector<Route>& routes) {
  for (const Route& route : routes) Accept(route);
  thread_ = std::thread(&Poller::Poll, this);
}

void Poller::Poll() {
  void* tag = nullptr;
  bool ok = false;
  while (queue_->Next(&tag, &ok)) {
    (*static_cast<Completion*>(tag))(ok);
    ended_.clear();
    if (stopping_) ShutDownIfDone();
  }
}

void Poller::ShutDownIfDone() {
  const std::lock_guard lock(mailbox_mutex_);
  if (calls_.empty() && !std::exchange(closed_, true)) queue_->Shutdown();
}

void Poller::Post(std::function<void()> task) {
  const std::lock_guard lock(mailbox_mutex_);
  if (closed_) return;
  mailbox_.push_back(std::move(task));
  // A deadline in the past rings at once, with no trip through gRPC's timers.
  if (mailbox_.size() == 1)
    doorbell_.Set(queue_.get(), gpr_inf_past(GPR_CLOCK_MONOTONIC), &on_doorbell_);
}

void Poller::RunPosted() {
  std::unique_lock lock(mailbox_mutex_);
  const std::vector<std::function<void()>> tasks = std::exchange(mailbox_, {});
  lock.unlock();
  for (const std::function<void()>& task : tasks) task();
}

void Poller::EndQuietStreams(std::chrono::steady_clock::time_point quiet_since,
                             const absl::Status& status) {
  Post([this, quiet_since, status] {
    for (const auto& [call, owner] : calls_) {
      if (call->IsStreamQuietSince(quiet_since)) call->Interrupt(status);
    }
  });
}

void Poller::Accept(const Route& route) {
  const auto call = std::make_shared<Call>(*this, route);
  calls_.emplace(call.get(), call);
  call->Await();
}

void Poller::Forget(Call* call) { ended_.push_back(std::move(calls_.extract(call).mapped())); }

}  // namespace leadlag::rpc
