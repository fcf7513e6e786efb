#include "server/session/store/lease.h"

#include <utility>

namespace leadlag::session {

void NamedSession::Evict(const absl::Status& reason) {
  if (!evict) return;
  ++turn;
  last_eviction = reason;
  std::exchange(evict, nullptr)(reason);
}

void NamedSession::MarkUsed() {
  record.last_used_ns = WallClockNs();
  unsaved = true;
}

Lease::Lease(std::shared_ptr<NamedSession> named, bool resumed)
    : named_(std::move(named)), turn_(named_->turn), resumed_(resumed) {}

Lease::~Lease() {
  const std::lock_guard lock(named_->mutex);
  if (named_->turn != turn_) return;
  named_->evict = nullptr;
  named_->MarkUsed();
}

bool Lease::IsBusy() const { return !std::unique_lock(named_->mutex, std::try_to_lock); }

absl::Status Lease::Run(Work work) {
  const std::lock_guard lock(named_->mutex);
  if (named_->turn != turn_) return named_->last_eviction;
  named_->MarkUsed();
  return work(named_->record.config);
}

}  // namespace leadlag::session
