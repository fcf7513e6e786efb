#include "server/transport/poller.h"

#include <algorithm>
#include <utility>

#include "server/transport/call.h"

namespace leadlag::rpc {
namespace {

constexpr int kAwaitingCalls = 8;

}  // namespace

Poller::Poller(std::unique_ptr<grpc::ServerCompletionQueue> queue, int threads, const Front& front)
    : queue_(std::move(queue)), thread_count_(threads), front_(front) {}

void Poller::Start() {
  for (int i = 0; i < kAwaitingCalls; ++i) Accept();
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
  const int calls = static_cast<int>(calls_.size()) - kAwaitingCalls;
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

std::vector<std::shared_ptr<Call>> Poller::Calls() {
  const std::lock_guard lock(mutex_);
  std::vector<std::shared_ptr<Call>> calls;
  calls.reserve(calls_.size());
  // NOLINTNEXTLINE(bugprone-nondeterministic-pointer-iteration-order): any order will do.
  for (const auto& [address, call] : calls_) calls.push_back(call);
  return calls;
}

void Poller::Accept() {
  const auto call = std::make_shared<Call>(*this);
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
