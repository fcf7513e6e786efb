// Threads for work that is too slow for a polling thread. Clients take turns.
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <string>
#include <thread>
#include <unordered_map>
#include <vector>

#include "server/session/quota.h"

namespace leadlag::rpc {

class WorkerPool {
 public:
  // Threads with a higher `niceness` give way to others.
  WorkerPool(int threads, int niceness);
  // Finishes the queue first.
  ~WorkerPool();

  // The job counts against `waiting`, if that is not null, until it starts.
  absl::Status Submit(const std::string& client, std::function<void()> job,
                      session::Quota* waiting = nullptr);

 private:
  struct Job {
    std::function<void()> run;
    session::Quota* waiting;
  };

  void Work(int niceness);
  // With `mutex_` held.
  Job TakeNext();

  std::mutex mutex_;
  std::condition_variable wake_;
  std::unordered_map<std::string, std::deque<Job>> jobs_;
  // The clients that have jobs, next first.
  std::deque<std::string> turns_;
  bool stopping_ = false;
  std::vector<std::thread> threads_;
};

}  // namespace leadlag::rpc
