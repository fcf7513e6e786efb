// Counts filtering's work as it is done, so that a thread which must stay free can stop in time.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <limits>
#include <utility>

#include "absl/status/status.h"

namespace leadlag {

// Meters this thread while it exists, in place of any earlier meter. A unit is about a nanosecond,
// and the count is the same on every machine.
//
// Long loops stop once the limit is passed, and leave their series in a meaningless state. So
// whoever sets a limit must be able to take that work back.
class WorkMeter {
 public:
  static constexpr uint64_t kNoLimit = std::numeric_limits<uint64_t>::max();

  // The work also stops once `cancelled` is true, which is asked about every millisecond.
  explicit WorkMeter(uint64_t limit = kNoLimit, const std::function<bool()>* cancelled = nullptr)
      : limit_(limit),
        next_look_(std::min(limit, kBetweenLooks)),
        cancelled_(cancelled),
        outer_(std::exchange(current, this)) {}
  ~WorkMeter() {
    current = outer_;
    if (outer_ != nullptr) outer_->spent_ += spent_;
  }
  WorkMeter(const WorkMeter&) = delete;
  WorkMeter& operator=(const WorkMeter&) = delete;

  uint64_t spent() const { return spent_; }

  // Counts work that is about to be done, and returns whether it is within the limit.
  static bool Spend(uint64_t amount) {
    return current == nullptr || (current->spent_ += amount) <= current->next_look_ ||
           current->MayGoOn();
  }
  static bool IsSpent() { return !Spend(0); }
  static bool HasLimit() { return current != nullptr && current->limit_ != kNoLimit; }

  // The same as Spend. The failure is for whoever set the limit, and no user sees it.
  static absl::Status Require(uint64_t amount) {
    return Spend(amount) ? absl::OkStatus() : Stopped();
  }
  static absl::Status Stopped() { return absl::DeadlineExceededError(""); }
  static bool WasStopped(const absl::Status& status) { return absl::IsDeadlineExceeded(status); }

 private:
  static constexpr uint64_t kBetweenLooks = 1'000'000;

  bool MayGoOn() {
    if (spent_ > limit_ || (cancelled_ != nullptr && (*cancelled_)())) return false;
    next_look_ = std::min(limit_, spent_ + kBetweenLooks);
    return true;
  }

  static inline thread_local WorkMeter* current = nullptr;

  uint64_t limit_;
  uint64_t next_look_;
  const std::function<bool()>* cancelled_;
  uint64_t spent_ = 0;
  WorkMeter* outer_;
};

}  // namespace leadlag
