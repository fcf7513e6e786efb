#include "server/service/worker_pool.h"

#include <sys/resource.h>
#include <unistd.h>

#include <utility>

namespace leadlag::rpc {

WorkerPool::WorkerPool(int threads, int niceness, session::Quota* waiting) : waiting_(waiting) {
  for (int i = 0; i < threads; ++i) threads_.emplace_back(&WorkerPool::Work, this, niceness);
}

WorkerPool::~WorkerPool() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_all();
  for (std::thread& thread : threads_) thread.join();
}

absl::Status WorkerPool::Submit(std::function<void()> job) {
  if (waiting_ != nullptr) LEADLAG_RETURN_IF_ERROR(waiting_->Take(1));
  const std::lock_guard lock(mutex_);
  jobs_.push_back(std::move(job));
  wake_.notify_one();
  return absl::OkStatus();
}

void WorkerPool::Work(int niceness) {
  // On Linux each thread has a niceness of its own.
  const auto thread = static_cast<id_t>(gettid());
  setpriority(PRIO_PROCESS, thread, getpriority(PRIO_PROCESS, thread) + niceness);
  while (true) {
    std::unique_lock lock(mutex_);
    wake_.wait(lock, [&] { return stopping_ || !jobs_.empty(); });
    if (jobs_.empty()) return;
    const std::function<void()> job = std::move(jobs_.front());
    jobs_.pop_front();
    lock.unlock();
    if (waiting_ != nullptr) waiting_->Add(-1);
    job();
  }
}

}  // namespace leadlag::rpc
