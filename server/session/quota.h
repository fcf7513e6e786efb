// Limits that all of a server's sessions share.
#pragma once

#include <atomic>
#include <cstdint>
#include <limits>
#include <string_view>

#include "base/errors.h"

namespace leadlag::session {

// A count with a ceiling, safe to use from any thread.
class Quota {
 public:
  // `what` and `flag` name the limit in refusals, and must outlive this.
  Quota(std::string_view what, std::string_view flag, int64_t limit)
      : what_(what), flag_(flag), limit_(limit) {}

  absl::Status Take(int64_t amount) {
    if (used_.fetch_add(amount) + amount <= limit_ || amount <= 0) return absl::OkStatus();
    used_ -= amount;
    return Exhausted("the server is at its limit of {} {} ({}); try later, or raise the limit",
                     limit_, what_, flag_);
  }

  // For what must not be refused: giving back, and what was already saved.
  void Add(int64_t amount) { used_ += amount; }

  int64_t used() const { return used_; }

 private:
  std::string_view what_;
  std::string_view flag_;
  int64_t limit_;
  std::atomic<int64_t> used_ = 0;
};

struct Budget {
  static constexpr int64_t kUnlimited = std::numeric_limits<int64_t>::max();

  explicit Budget(int64_t max_series = kUnlimited, int64_t max_bytes = kUnlimited)
      : series("series", "--max-series", max_series),
        bytes("bytes of state", "--max-state-bytes", max_bytes) {}

  Quota series;
  Quota bytes;
};

// An amount that counts against a quota while this exists.
class Reservation {
 public:
  explicit Reservation(Quota& quota) : quota_(quota) {}
  ~Reservation() { quota_.Add(-amount_); }
  Reservation(const Reservation&) = delete;
  Reservation& operator=(const Reservation&) = delete;

  absl::Status Resize(int64_t amount) {
    LEADLAG_RETURN_IF_ERROR(quota_.Take(amount - amount_));
    amount_ = amount;
    return absl::OkStatus();
  }

  void ForceResize(int64_t amount) {
    quota_.Add(amount - amount_);
    amount_ = amount;
  }

  int64_t amount() const { return amount_; }

 private:
  Quota& quota_;
  int64_t amount_ = 0;
};

}  // namespace leadlag::session
