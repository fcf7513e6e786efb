#include "server/service/worker_pool.h"

#include <sys/resource.h>
#include <unistd.h>

#include <utility>

namespace leadlag::rpc {

WorkerPool::WorkerPool(int threads, int niceness) {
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

absl::Status WorkerPool::Submit(const std::string& client, std::function<void()> job,
                                session::Quota* waiting) {
  if (waiting != nullptr) LEADLAG_RETURN_IF_ERROR(waiting->Take(1));
  const std::lock_guard lock(mutex_);
  std::deque<Job>& line = jobs_[client];
  if (line.empty()) turns_.push_back(client);
  line.push_back({std::move(job), waiting});
  wake_.notify_one();
  return absl::OkStatus();
}

WorkerPool::Job WorkerPool::TakeNext() {
  const auto line = jobs_.find(turns_.front());
  turns_.pop_front();
  Job job = std::move(line->second.front());
  line->second.pop_front();
  if (line->second.empty()) {
    jobs_.erase(line);
  } else {
    turns_.push_back(line->first);
  }
  return job;
}

void WorkerPool::Work(int niceness) {
  // On Linux each thread has a niceness of its own.
  const auto thread = static_cast<id_t>(gettid());
  setpriority(PRIO_PROCESS, thread, getpriority(PRIO_PROCESS, thread) + niceness);
  while (true) {
    std::unique_lock lock(mutex_);
    wake_.wait(lock, [&] { return stopping_ || !jobs_.empty(); });
    if (jobs_.empty()) return;
    const Job job = TakeNext();
    lock.unlock();
    if (job.waiting != nullptr) job.waiting->Add(-1);
    job.run();
  }
}

}  // namespace leadlag::rpc
