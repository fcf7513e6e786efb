#include "server/transport/poller.h"

#include <algorithm>
#include <utility>

#include "server/transport/call.h"

namespace leadlag::rpc {

Poller::Poller(std::unique_ptr<grpc::ServerCompletionQueue> queue, int threads, const Gate& gate,
               Backend& backend)
    : queue_(std::move(queue)), thread_count_(threads), gate_(gate), backend_(backend) {}

void Poller::Start(const std::vector<Route>& routes) {
  route_count_ = static_cast<int>(routes.size());
  for (const Route& route : routes) Accept(route);
  threads_awake_ = thread_count_;
  for (int i = 0; i < thread_count_; ++i) threads_.emplace_back(&Poller::Poll, this);
}

void Poller::Stop() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
    OnCallsChanged();
  }
  // A queue must be drained even if it was never used.
  if (threads_.empty()) Poll();
  threads_.clear();
}

void Poller::Poll() {
  void* tag = nullptr;
  bool ok = false;
  for (RestWhileSpare(); queue_->Next(&tag, &ok); RestWhileSpare()) {
    (*static_cast<Completion*>(tag))(ok);
  }
}

// A thread with no call to serve would still read the others' sockets, which costs each message a
// switch of threads and a cold cache.
void Poller::RestWhileSpare() {
  if (threads_awake_ <= threads_needed_) return;
  std::unique_lock lock(mutex_);
  --threads_awake_;
  more_needed_.wait(lock, [this] { return threads_awake_ < threads_needed_; });
  ++threads_awake_;
}

void Poller::OnCallsChanged() {
  const int calls = static_cast<int>(calls_.size()) - route_count_;
  threads_needed_ = stopping_ ? thread_count_ : std::clamp(calls, 1, thread_count_);
  if (threads_awake_ < threads_needed_) more_needed_.notify_all();
  if (stopping_ && calls_.empty() && !std::exchange(closed_, true)) queue_->Shutdown();
}

void Poller::Post(std::function<void()> task) {
  const std::lock_guard lock(mutex_);
  if (closed_) return;
  mailbox_.push_back(std::move(task));
  // A deadline in the past rings at once, with no trip through gRPC's timers.
  if (mailbox_.size() == 1)
    doorbell_.Set(queue_.get(), gpr_inf_past(GPR_CLOCK_MONOTONIC), &on_doorbell_);
}

void Poller::RunPosted() {
  std::unique_lock lock(mutex_);
  const std::vector<std::function<void()>> tasks = std::exchange(mailbox_, {});
  lock.unlock();
  for (const std::function<void()>& task : tasks) task();
}

void Poller::EndQuietStreams(std::chrono::steady_clock::time_point quiet_since,
                             const absl::Status& status) {
  // A call takes `mutex_` while it holds its own.
  std::unique_lock lock(mutex_);
  const auto calls = calls_;
  lock.unlock();
  // NOLINTNEXTLINE(bugprone-nondeterministic-pointer-iteration-order): any order will do.
  for (const auto& [address, call] : calls) call->InterruptIfQuietSince(quiet_since, status);
}

void Poller::Accept(const Route& route) {
  const auto call = std::make_shared<Call>(*this, route);
  {
    const std::lock_guard lock(mutex_);
    calls_.emplace(call.get(), call);
    OnCallsChanged();
  }
  call->Await();
}

void Poller::Forget(Call* call) {
  const std::lock_guard lock(mutex_);
  calls_.erase(call);
  OnCallsChanged();
}

}  // namespace leadlag::rpc
