#include "server/session/store/lease.h"

#include <utility>

#include "server/session/store/saver.h"

namespace leadlag::session {

Lease::Lease(std::shared_ptr<NamedSession> named, uint64_t turn, Lineage lineage, bool resumed,
             Saver* saver)
    : named_(std::move(named)),
      turn_(turn),
      lineage_(std::move(lineage)),
      resume_token_(lineage_.Token()),
      resumed_(resumed),
      saver_(saver) {}

Lease::~Lease() { named_->Release(turn_); }

bool Lease::IsBusy() const {
  const NamedSession::Lock lock(named_->mutex, std::try_to_lock);
  return !lock || named_->waiter;
}

absl::StatusOr<NamedSession::Lock> Lease::Lock() {
  NamedSession::Lock lock = named_->LockWhenFree();
  LEADLAG_RETURN_IF_ERROR(named_->CheckTurn(turn_));
  named_->MarkUsed();
  return lock;
}

absl::Status Lease::RunLocked(Work work) {
  const SeriesTable& table = *named_->table;
  const uint64_t changes = table.touches() + table.rewrites();
  LEADLAG_RETURN_IF_ERROR(work(named_->record.config));
  if (table.touches() + table.rewrites() != changes) lineage_.RecordWrite(named_->record.writers);
  return absl::OkStatus();
}

absl::Status Lease::Run(Work work) {
  LEADLAG_ASSIGN_OR_RETURN(const NamedSession::Lock lock, Lock());
  return RunLocked(work);
}

Lease::Pending Lease::SaveBacklog() {
  LEADLAG_ASSIGN_OR_RETURN(NamedSession::Lock lock, Lock());
  return saver_->Hurry(named_, std::move(lock), {Waiter::Wants::kBacklog});
}

Lease::Pending Lease::RunDurably(Session& session, Work work) {
  LEADLAG_ASSIGN_OR_RETURN(NamedSession::Lock lock, Lock());
  const auto finish = [&session, &record = named_->record, earlier = named_->record](bool saved) {
    session.End(saved);
    if (saved) return;
    record.config = earlier.config;
    record.writers = earlier.writers;
  };
  session.Begin();
  if (absl::Status status = RunLocked(work); !status.ok()) {
    finish(false);
    return status;
  }
  return saver_->Hurry(named_, std::move(lock), {Waiter::Wants::kRequest, finish});
}

}  // namespace leadlag::session
