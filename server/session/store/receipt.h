// Says, once it is known, whether something reached the disk. Thread-safe.
#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <optional>
#include <utility>

#include "absl/status/status.h"

namespace leadlag::session {

class Receipt {
 public:
  void Set(const absl::Status& status) {
    std::unique_lock lock(mutex_);
    status_ = status;
    known_.notify_all();
    const auto listener = std::exchange(listener_, nullptr);
    lock.unlock();
    if (listener) listener(status);
  }

  // `listener` is quick, and runs at once or on the thread that saves. There may be only one.
  void Then(std::function<void(const absl::Status&)> listener) {
    std::unique_lock lock(mutex_);
    if (!status_) {
      listener_ = std::move(listener);
      return;
    }
    lock.unlock();
    listener(*status_);
  }

  absl::Status Wait() {
    std::unique_lock lock(mutex_);
    known_.wait(lock, [&] { return status_.has_value(); });
    return *status_;
  }

 private:
  std::mutex mutex_;
  std::condition_variable known_;
  std::optional<absl::Status> status_;
  std::function<void(const absl::Status&)> listener_;
};

}  // namespace leadlag::session
