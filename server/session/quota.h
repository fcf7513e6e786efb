// Limits that all of a server's sessions share, and each owner's part of them.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <string_view>

#include "base/errors.h"

namespace leadlag::session {

// `percent` of a limit, rounded up.
inline int64_t ShareOf(int64_t limit, int percent) {
  return limit / 100 * percent + (limit % 100 * percent + 99) / 100;
}

// A count with a ceiling, safe to use from any thread.
class Quota {
 public:
  // `what` and `flag` name the limit in refusals, and must outlive this.
  Quota(std::string_view what, std::string_view flag, int64_t limit)
      : what_(what), flag_(flag), limit_(limit) {}
  // One owner's share of `whole`, which is not a share itself and must outlive this.
  Quota(Quota& whole, int percent)
      : what_(whole.what_),
        flag_(whole.flag_),
        limit_(ShareOf(whole.limit_, percent)),
        whole_(&whole) {}

  // `held` is what the taker has already. If the two pass the limit, waiting cannot help.
  absl::Status Take(int64_t amount, int64_t held = 0) { return Take(amount, held, 0); }

  // The same for memory that is soon given back, which may pass the limit by an eighth. Without
  // that, a session near the limit could do nothing that needs a savepoint.
  absl::Status Borrow(int64_t amount, int64_t held) { return Take(amount, held, limit_ / 8); }

  // Fails if one taker could not have this much even with no others.
  absl::Status CheckCouldFit(int64_t total, int64_t leeway = 0) const {
    if (total - leeway <= limit_) return absl::OkStatus();
    const bool is_share = whole_ != nullptr && limit_ < whole_->limit_;
    return Exhausted(
        "this needs {} {} in all, but the limit is {} ({}{}); send fewer series or drop some, or "
        "raise the limit",
        total, what_, limit_, is_share ? "--client-percent of " : "", flag_);
  }

  // For what must not be refused: giving back, and what was already saved.
  void Add(int64_t amount) {
    used_ += amount;
    if (whole_ != nullptr) whole_->used_ += amount;
  }

  int64_t used() const { return used_; }

 private:
  absl::Status Take(int64_t amount, int64_t held, int64_t leeway) {
    if (amount > 0) LEADLAG_RETURN_IF_ERROR(CheckCouldFit(amount + held, leeway));
    const bool fits_whole = whole_ == nullptr || whole_->AddWithin(amount, leeway);
    if ((AddWithin(amount, leeway) && fits_whole) || amount <= 0) return absl::OkStatus();
    Add(-amount);
    if (whole_ != nullptr && fits_whole) {
      return Because(kAtLimit, Exhausted("this token or certificate is at its limit of {} {} "
                                         "(--client-percent of {}); try later, "
                                         "or raise the limit",
                                         limit_, what_, flag_));
    }
    return Because(
        kAtLimit,
        Exhausted("the server is at its limit of {} {} ({}); try later, or raise the limit",
                  whole_ == nullptr ? limit_ : whole_->limit_, what_, flag_));
  }

  bool AddWithin(int64_t amount, int64_t leeway) {
    return used_.fetch_add(amount) + amount - leeway <= limit_;
  }

  std::string_view what_;
  std::string_view flag_;
  int64_t limit_;
  Quota* whole_ = nullptr;
  std::atomic<int64_t> used_ = 0;
};

struct Budget {
  static constexpr int64_t kUnlimited = std::numeric_limits<int64_t>::max();

  explicit Budget(int64_t max_series = kUnlimited, int64_t max_bytes = kUnlimited,
                  int64_t max_sessions = kUnlimited)
      : series("series", "--max-series", max_series),
        bytes("bytes of state", "--max-state-bytes", max_bytes),
        sessions("named sessions", "--max-sessions", max_sessions) {}
  Budget(Budget& whole, int percent)
      : series(whole.series, percent),
        bytes(whole.bytes, percent),
        sessions(whole.sessions, percent),
        dispose(whole.dispose) {}

  Quota series;
  Quota bytes;
  Quota sessions;
  // Is given whatever would be slow to free, so that it can be freed on another thread.
  std::function<void(std::shared_ptr<void>)> dispose = [](const std::shared_ptr<void>&) {};
};

// An amount that counts against a quota while this exists.
class Reservation {
 public:
  explicit Reservation(Quota& quota) : quota_(quota) {}
  ~Reservation() { quota_.Add(-amount_); }
  Reservation(const Reservation&) = delete;
  Reservation& operator=(const Reservation&) = delete;

  // `beside` is what its owner holds of the same quota in other reservations.
  absl::Status Resize(int64_t amount, int64_t beside = 0) {
    LEADLAG_RETURN_IF_ERROR(quota_.Take(amount - amount_, amount_ + beside));
    amount_ = amount;
    return absl::OkStatus();
  }

  absl::Status BorrowMore(int64_t more, int64_t beside) {
    // A little is never refused, so stored series go on even if the limit has been lowered.
    constexpr int64_t kAlwaysLent = 16 << 20;
    if (amount_ + more <= kAlwaysLent) {
      quota_.Add(more);
    } else {
      LEADLAG_RETURN_IF_ERROR(quota_.Borrow(more, amount_ + beside));
    }
    amount_ += more;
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
