// Threads for work that is too slow for a polling thread.
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include "server/session/quota.h"

namespace leadlag::rpc {

class WorkerPool {
 public:
  // `waiting`, if not null, bounds the queue. Threads with a higher `niceness` give way to others.
  WorkerPool(int threads, int niceness, session::Quota* waiting);
  // Finishes the queue first.
  ~WorkerPool();

  absl::Status Submit(std::function<void()> job);

 private:
  void Work(int niceness);

  session::Quota* waiting_;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::deque<std::function<void()>> jobs_;
  bool stopping_ = false;
  std::vector<std::thread> threads_;
};

}  // namespace leadlag::rpc
