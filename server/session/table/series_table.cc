#include "server/session/table/series_table.h"

#include <algorithm>
#include <array>

#include "leadlag/engine/engine.h"
#include "server/session/table/dead_time_pieces.h"
#include "server/session/table/prefetch.h"
#include "server/session/table/stage_bytes.h"

namespace leadlag::session {
namespace {

// Freeing series of this size takes about a millisecond.
constexpr int64_t kSlowToFreeBytes = 4 << 20;
// Storing a series costs about as much as this many bytes, however short it is.
constexpr size_t kLeastStoredBytes = 256;

size_t BytesWithoutStages(const StateShape& shape) {
  constexpr size_t kSlotBytes = 32;  // This is for the hash table and the order of the keys.
  const size_t channel =
      AllocatedBytes(engine::ValuesPerChannel(shape.order, shape.timed) * sizeof(double)) +
      (shape.channels > 1 ? sizeof(engine::ChannelState) : 0);
  return kSlotBytes + AllocatedBytes(sizeof(std::string) + sizeof(Series)) +
         shape.channels * channel;
}

template <typename T>
std::shared_ptr<void> Boxed(T& source) {
  return std::make_shared<T>(std::move(source));
}

}  // namespace

SeriesTable::SeriesTable(const StateShape& shape, Budget& budget)
    : shape_(shape),
      budget_(budget),
      count_(budget.series),
      bytes_(budget.bytes),
      savepoint_bytes_(budget.bytes) {}

SeriesTable::~SeriesTable() {
  if (BytesOf(shape_, size() + change_count(), key_bytes_) < kSlowToFreeBytes) return;
  budget_.dispose(Boxed(series_));
  budget_.dispose(Boxed(changed_keys_));
  if (in_order_) budget_.dispose(Boxed(*in_order_));
}

int64_t SeriesTable::BytesOf(const StateShape& shape, size_t count, size_t key_bytes) const {
  return static_cast<int64_t>(count * BytesWithoutStages(shape) + key_bytes + stage_bytes_);
}

void SeriesTable::Recount() {
  count_.ForceResize(static_cast<int64_t>(size()));
  bytes_.ForceResize(BytesOf(shape_, size(), key_bytes_));
  if (!savepoint_) return;
  // A drop or a reset is never refused, so its copies are counted only once they are made.
  const size_t copied = savepoint_->size() * BytesWithoutStages(shape_) + savepoint_->stage_bytes();
  savepoint_bytes_.ForceResize(std::max(savepoint_bytes_.amount(), static_cast<int64_t>(copied)));
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): both are moved.
void SeriesTable::Put(std::string key, Series series) {
  key_bytes_ += key.size();
  NoteStages(0, series);
  Map::value_type& entry = *series_.emplace(std::move(key), std::move(series)).first;
  // The hint suits a table that is being loaded.
  if (in_order_) in_order_->insert(in_order_->end(), &entry);
}

void SeriesTable::Remove(const std::string& key) {
  if (in_order_) in_order_->erase(key);
  const auto found = series_.find(key);
  if (found == series_.end()) return;
  key_bytes_ -= key.size();
  stage_bytes_ -= StageBytes(found->second.state);
  series_.erase(found);
  ++generation_;
}

absl::StatusOr<Series*> SeriesTable::Insert(std::string_view key,
                                            const engine::SeriesState& state) {
  absl::Status room = count_.Resize(count_.amount() + 1);
  if (room.ok())
    room = bytes_.Resize(BytesOf(shape_, size() + 1, key_bytes_ + key.size()), tuning_bytes_);
  if (!room.ok()) {
    Recount();
    return room;
  }
  Put(std::string(key), {state});
  Series* const series = Find(key);
  if (savepoint_) savepoint_->AfterInsert(key, *series);
  NoteChange(key, *series);
  return series;
}

absl::Status SeriesTable::CheckCouldAdd(size_t count, size_t more_bytes) const {
  LEADLAG_RETURN_IF_ERROR(budget_.series.CheckCouldFit(static_cast<int64_t>(size() + count)));
  return budget_.bytes.CheckCouldFit(BytesOf(shape_, size() + count, key_bytes_ + more_bytes) +
                                     tuning_bytes_);
}

void SeriesTable::Replace(const std::string& key, std::optional<Series> series) {
  Series* const present = Find(key);
  if (!series) return Remove(key);
  if (present == nullptr) return Put(key, *std::move(series));
  const size_t bytes_before = StageBytes(present->state);
  *present = *std::move(series);
  NoteStages(bytes_before, *present);
}

absl::Status SeriesTable::Load(const SeriesChange& saved) {
  Series series = {.last_used_ns = saved.last_used_ns};
  if (const uint64_t own = ClaimedShape(saved.state).fingerprint; own != shape_.fingerprint)
    series.other_fingerprint = own;
  may_have_odd_series_ = may_have_odd_series_ || series.other_fingerprint != 0;
  LEADLAG_ASSIGN_OR_RETURN(series.state, DecodeState(ShapeOf(series), saved.state));
  if (saved.piece) {
    Series* const earlier = Find(saved.key);
    if (earlier != nullptr) stage_bytes_ -= StageBytes(earlier->state);
    LEADLAG_RETURN_IF_ERROR(
        JoinPiece(*saved.piece, earlier == nullptr ? nullptr : &earlier->state, series.state));
    if (earlier != nullptr) earlier->state.stages.Reset();
  }
  pieces_.NoteLoaded(saved, series);
  Replace(saved.key, std::move(series));
  Recount();
  return absl::OkStatus();
}

void SeriesTable::Erase(std::string_view key) {
  TouchAndDropStages(key, *Find(key));
  Remove(std::string(key));
  Recount();
}

void SeriesTable::Touch(std::string_view key, Series& series) {
  if (savepoint_) savepoint_->BeforeAnyChange(key, series);
  pieces_.Forget(key);
  NoteChange(key, series);
}

void SeriesTable::TouchAndDropStages(std::string_view key, Series& series) {
  stage_bytes_ -= StageBytes(series.state);
  savepoint_ ? savepoint_->TakeStages(key, series) : series.state.stages.Reset();
  Touch(key, series);
}

void SeriesTable::ForEach(const std::function<void(const std::string&, Series&)>& visit) {
  for (auto next = series_.begin(); next != series_.end();) {
    auto& [key, series] = *next++;
    visit(key, series);
  }
  if (size() < series_.capacity() / 16) series_.rehash(0);
}

void SeriesTable::Rewrite(const std::function<void(const std::string&, Series&)>& change) {
  ++rewrites_;
  const bool tracks_changes = std::exchange(tracks_changes_, false);
  ForEach(change);
  tracks_changes_ = tracks_changes;
  Recount();
}

void SeriesTable::NoteStages(size_t bytes_before, const Series& series) {
  stage_bytes_ += StageBytes(series.state) - bytes_before;
}

absl::Status SeriesTable::Reshape(const StateShape& shape, size_t more_stage_bytes) {
  LEADLAG_RETURN_IF_ERROR(
      bytes_.Resize(BytesOf(shape, size(), key_bytes_ + size() * more_stage_bytes), tuning_bytes_));
  shape_ = shape;
  return absl::OkStatus();
}

void SeriesTable::KeepInOrder() {
  // Sorting by the keys' first bytes, held side by side, spares most visits to the series.
  std::vector<std::pair<std::array<uint64_t, 2>, Map::value_type*>> entries;
  entries.reserve(size());
  for (Map::value_type& entry : series_) {
    std::array<uint64_t, 2> start = {};
    entry.first.copy(reinterpret_cast<char*>(start.data()), sizeof start);
    entries.push_back({{__builtin_bswap64(start[0]), __builtin_bswap64(start[1])}, &entry});
  }
  std::ranges::sort(entries, [](const auto& left, const auto& right) {
    return left.first != right.first ? left.first < right.first
                                     : left.second->first < right.second->first;
  });
  in_order_.emplace();
  for (const auto& [start, entry] : entries) in_order_->insert(in_order_->end(), entry);
}

void SeriesTable::VisitFrom(const std::string& from,
                            absl::FunctionRef<bool(const std::string&, Series&)> visit) {
  // The series lie all over memory, so each is fetched well before its visit.
  constexpr int kFetchedAhead = 16;
  auto at = in_order_->lower_bound(from);
  auto ahead = at;
  for (int i = 0; i < kFetchedAhead && ahead != in_order_->end(); ++i) ++ahead;
  for (; at != in_order_->end() && visit((*at)->first, (*at)->second); ++at) {
    if (ahead != in_order_->end()) Prefetch(*ahead++, sizeof(Map::value_type));
  }
}

size_t SeriesTable::Take(const std::string& key, Series* series, SeriesSlice& slice) {
  if (slice.changes.empty()) pieces_.BeginSlice();
  if (series != nullptr) series->changed = false;
  slice.changes.push_back(series == nullptr ? SeriesChange{key}
                                            : pieces_.Cut(key, ShapeOf(*series), *series));
  // A first piece may be short, but its whole dead time is read to cut it.
  const SeriesChange& change = slice.changes.back();
  const size_t frames_read = change.piece && change.piece->is_first ? change.piece->length : 0;
  return std::max({change.state.size(), kLeastStoredBytes, frames_read / 8});
}

SeriesSlice SeriesTable::TakeChanges(const std::string& from, size_t bytes) {
  SeriesSlice slice;
  const auto first = changed_keys_.lower_bound(from);
  auto at = first;
  for (size_t taken = 0; at != changed_keys_.end() && taken < bytes; ++at)
    taken += Take(*at, Find(*at), slice);
  if (at != changed_keys_.end()) slice.next_key = *at;
  changed_keys_.erase(first, at);
  return slice;
}

SeriesSlice SeriesTable::TakeAll(const std::string& from, size_t bytes) {
  SeriesSlice slice;
  auto at = in_order_->lower_bound(from);
  for (size_t taken = 0; at != in_order_->end() && taken < bytes; ++at) {
    pieces_.Forget((*at)->first);
    taken += Take((*at)->first, &(*at)->second, slice);
  }
  if (at != in_order_->end()) slice.next_key = (*at)->first;
  changed_keys_.erase(
      changed_keys_.lower_bound(from),
      slice.next_key ? changed_keys_.lower_bound(*slice.next_key) : changed_keys_.end());
  return slice;
}

void SeriesTable::PutBack(const std::vector<SeriesChange>& changes) {
  for (const SeriesChange& change : changes) {
    changed_keys_.insert(change.key);
    pieces_.Forget(change.key);
  }
}

void SeriesTable::Begin() {
  savepoint_.emplace(NextBatchNumber());
  shape_at_savepoint_ = shape_;
}

absl::Status SeriesTable::ReserveCopies(size_t count, size_t more_bytes) {
  if (!savepoint_) return absl::OkStatus();
  const size_t bytes = std::min(count, size()) * BytesWithoutStages(shape_) + more_bytes;
  return savepoint_bytes_.BorrowMore(static_cast<int64_t>(bytes), bytes_.amount() + tuning_bytes_);
}

void SeriesTable::EndSavepoint() {
  if (savepoint_bytes_.amount() >= kSlowToFreeBytes) budget_.dispose(Boxed(*savepoint_));
  savepoint_.reset();
  savepoint_bytes_.ForceResize(0);
}

void SeriesTable::Commit() {
  if (!savepoint_) return;
  savepoint_->Keep([&](const std::string& key) { return Find(key); });
  EndSavepoint();
}

void SeriesTable::RollBack() {
  if (!savepoint_) return;
  savepoint_->Undo(
      [&](const std::string& key) {
        // The savepoint takes the dead time out of this series, which it then replaces.
        Series* const series = Find(key);
        stage_bytes_ -= StageBytes(series->state);
        return series;
      },
      [&](const std::string& key, std::optional<Series> series) {
        // The key may have been taken since, and it does no harm to record it twice.
        if (series) series->changed = false;
        Replace(key, std::move(series));
      });
  shape_ = shape_at_savepoint_;
  EndSavepoint();
  Recount();
}

}  // namespace leadlag::session
