#include "server/session/store/slice.h"

#include <algorithm>
#include <limits>
#include <utility>

namespace leadlag::session {
namespace {

using enum Waiter::Wants;

// A limit counts series of about this size.
constexpr size_t kUsualStateBytes = 256;

// A request that changes this much of a large table dirties all its pages anyway. A rewrite goes in
// slices, and so does not hold up other sessions.
bool IsBetterRewritten(const SeriesTable& table) {
  constexpr size_t kLargeBytes = 2 << 20;
  const size_t plain = std::max(kUsualStateBytes, LongestStateBytes(table.shape()));
  const size_t stages = table.stage_bytes() / std::max<size_t>(1, table.size());
  // Of a long dead time, only a piece is written.
  const size_t changed =
      table.change_count() * (plain + std::min(stages, StoredPieces::kLeastBytes));
  return changed > std::max(kLargeBytes, table.size() * (plain + stages) / 4);
}

}  // namespace

std::string NewSeriesId() {
  const uint64_t id = RandomId();
  return '\xFF' + std::string(reinterpret_cast<const char*>(&id), sizeof id);
}

Slice::Slice(std::shared_ptr<NamedSession> named, size_t limit)
    : named_(std::move(named)), earlier_(named_->progress) {
  SaveProgress& progress = named_->progress;
  if (named_->waiter) wants_ = named_->waiter->wants;
  if (wants_ == kDeletion) {
    update_ = {.deleted_name = named_->record.name, .unused_ids = {progress.series_id}};
    if (progress.draft_id) update_.unused_ids.push_back(*progress.draft_id);
    progress.next_key.reset();
    is_all_ = true;
    return;
  }
  CutSeries(limit * kUsualStateBytes);
  if (progress.draft_id && progress.next_key) return;
  if (progress.draft_id) {
    update_.unused_ids.push_back(std::exchange(progress.series_id, *progress.draft_id));
    progress.draft_id.reset();
  }
  named_->record.shape = named_->table->shape();
  const bool is_held = named_->HoldingStream().has_value();
  update_.row = {named_->record, progress.series_id, named_->last_used_ns,
                 is_held ? std::nullopt : std::optional<int64_t>(named_->idle_from_ns)};
  is_all_ = named_->table->change_count() == 0;
}

void Slice::BeginPass() {
  if (named_->saving_since_ns == 0) named_->saving_since_ns = named_->changed_since_ns.load();
  named_->changed_since_ns = 0;
  named_->progress.next_key = "";
}

void Slice::CutSeries(size_t bytes) {
  SaveProgress& progress = named_->progress;
  SeriesTable& table = *named_->table;
  table.PutBack(std::exchange(named_->unwritten, {}));
  const bool is_new_request = wants_ == kRequest && !progress.draft_id;
  const bool rewrites =
      progress.rewrites != table.rewrites() || (is_new_request && IsBetterRewritten(table));
  if (rewrites) {
    if (progress.draft_id) update_.unused_ids.push_back(*progress.draft_id);
    progress.draft_id = NewSeriesId();
    progress.rewrites = table.rewrites();
  }
  if (rewrites || is_new_request || !progress.next_key) BeginPass();
  SeriesSlice slice =
      progress.draft_id
          ? table.TakeAll(*progress.next_key, bytes)
          : table.TakeChanges(*progress.next_key,
                              is_new_request ? std::numeric_limits<size_t>::max() : bytes);
  progress.next_key = std::move(slice.next_key);
  update_.series_id = progress.draft_id.value_or(progress.series_id);
  update_.changes = std::move(slice.changes);
  update_.may_have_pieces = table.has_stored_pieces();
}

void Slice::Undo(std::vector<std::string>& unused) {
  SaveProgress& progress = named_->progress;
  const uint64_t rewrites = progress.rewrites;
  progress = earlier_;
  if (wants_ == kDeletion) return;
  if (wants_ != kRequest) {
    named_->unwritten = std::move(update_.changes);
    return;
  }
  // Once the request is taken back, the series are again as the disk has them.
  if (progress.draft_id) unused.push_back(*progress.draft_id);
  progress = {.series_id = earlier_.series_id, .rewrites = rewrites};
  const NamedSession::Lock lock(named_->mutex);
  named_->table->ForgetPieces();
}

bool Slice::Conclude(const absl::Status& status, std::vector<std::string>& unused) {
  const bool ends_pass = status.ok() && !named_->progress.next_key;
  if (status.ok()) {
    unused.insert(unused.end(), update_.unused_ids.begin(), update_.unused_ids.end());
  } else {
    Undo(unused);
  }
  if (ends_pass) named_->saving_since_ns = 0;
  if (wants_ && (is_all_ || !status.ok())) {
    // While there is a waiter, nobody keeps the lock for long.
    named_->EndWait(NamedSession::Lock(named_->mutex), status);
    return false;
  }
  return status.ok() && (wants_ || !ends_pass);
}

}  // namespace leadlag::session
