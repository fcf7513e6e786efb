#include "server/session/store/named_session.h"

#include <utility>

#include "server/session/clock.h"

namespace leadlag::session {

NamedSession::NamedSession(SessionRecord first, std::shared_ptr<SeriesTable> series, Budget& owners)
    : record(std::move(first)),
      config_bytes(owners.bytes),
      table(std::move(series)),
      budget(owners) {}

NamedSession::Lock NamedSession::LockWhenFree() {
  Lock lock(mutex);
  wait_ended_.wait(lock, [&] { return !waiter; });
  return lock;
}

void NamedSession::EndWait(Lock lock, const absl::Status& status) {
  const Waiter ended = *std::exchange(waiter, std::nullopt);
  ended.finish(status.ok());
  lock.unlock();
  wait_ended_.notify_all();
  ended.receipt->Set(status);
}

void NamedSession::MarkUsed() {
  const int64_t now_ns = SteadyClockNs();
  last_used_ns = WallClockNs();
  idle_from_ns = now_ns;
  int64_t none = 0;
  changed_since_ns.compare_exchange_strong(none, now_ns);
}

std::optional<int64_t> NamedSession::UnsavedSince() const {
  // In this order, since the saver moves a time from the first to the second.
  const int64_t changed = changed_since_ns;
  const int64_t saving = saving_since_ns;
  if (saving != 0) return saving;
  return changed != 0 ? std::optional(changed) : std::nullopt;
}

std::optional<uint64_t> NamedSession::HoldingStream() const {
  const std::lock_guard lock(holder_mutex_);
  return holder_ ? std::optional(holder_->stream) : std::nullopt;
}

uint64_t NamedSession::ChangeHolder(std::optional<Holder> next, const absl::Status& reason) {
  const std::lock_guard lock(holder_mutex_);
  if (holder_) {
    last_eviction_ = reason;
    holder_->evict(reason);
  }
  holder_ = std::move(next);
  return ++turn_;
}

absl::Status NamedSession::CheckTurn(uint64_t turn) const {
  const std::lock_guard lock(holder_mutex_);
  return turn == turn_ ? absl::OkStatus() : last_eviction_;
}

void NamedSession::Release(uint64_t turn) {
  const std::lock_guard lock(holder_mutex_);
  if (turn != turn_) return;
  // Under the lock, so that whoever sees no holder sees the time too.
  MarkUsed();
  holder_.reset();
}

}  // namespace leadlag::session
