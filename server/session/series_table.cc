#include "server/session/series_table.h"

#include "leadlag/engine/engine.h"
#include "server/session/stage_bytes.h"

namespace leadlag::session {
namespace {

// Freeing this many takes about a millisecond.
constexpr size_t kManySeries = 10'000;

template <typename T>
std::shared_ptr<void> Boxed(T& source) {
  return std::make_shared<T>(std::move(source));
}

}  // namespace

SeriesTable::SeriesTable(const StateShape& shape, Budget& budget)
    : shape_(shape), budget_(budget), count_(budget.series), bytes_(budget.bytes) {}

SeriesTable::~SeriesTable() {
  if ((size() + change_count()) * shape_.channels < kManySeries) return;
  budget_.dispose(Boxed(series_));
  budget_.dispose(Boxed(changed_keys_));
  if (in_order_) budget_.dispose(Boxed(*in_order_));
}

int64_t SeriesTable::BytesOf(const StateShape& shape, size_t count, size_t key_bytes) const {
  constexpr size_t kOverhead = 32;  // The hash table's slot, and the allocator's rounding.
  const size_t channel = engine::ValuesPerChannel(shape.order, shape.timed) * sizeof(double) +
                         (shape.channels > 1 ? sizeof(engine::ChannelState) : 0);
  const size_t each = kOverhead + sizeof(std::string) + sizeof(Series) + shape.channels * channel;
  return static_cast<int64_t>(count * each + key_bytes + stage_bytes_);
}

void SeriesTable::Recount() {
  count_.ForceResize(static_cast<int64_t>(size()));
  bytes_.ForceResize(BytesOf(shape_, size(), key_bytes_));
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
  if (room.ok()) room = bytes_.Resize(BytesOf(shape_, size() + 1, key_bytes_ + key.size()));
  if (!room.ok()) {
    Recount();
    return room;
  }
  Put(std::string(key), {state});
  Series* const series = Find(key);
  if (savepoint_) {
    savepoint_->earlier.emplace_back(key, std::nullopt);
    series->saved_in = savepoint_->number;
  }
  Touch(key, *series);
  return series;
}

absl::Status SeriesTable::Load(SeriesChange saved) {
  Series series = {.last_used_ns = saved.last_used_ns};
  if (const uint64_t own = ClaimedShape(saved.state).fingerprint; own != shape_.fingerprint)
    series.other_fingerprint = own;
  may_have_odd_series_ = may_have_odd_series_ || series.other_fingerprint != 0;
  LEADLAG_ASSIGN_OR_RETURN(series.state, DecodeState(ShapeOf(series), saved.state));
  Put(std::move(saved.key), std::move(series));
  Recount();
  return absl::OkStatus();
}

void SeriesTable::Erase(std::string_view key) {
  Touch(key, *Find(key));
  Remove(std::string(key));
  Recount();
}

void SeriesTable::Record(std::string_view key, Series& series) {
  if (savepoint_ && series.saved_in != savepoint_->number) {
    savepoint_->earlier.emplace_back(key, series);
    series.saved_in = savepoint_->number;
  }
  if (tracks_changes_ && !series.changed) {
    changed_keys_.emplace(key);
    series.changed = true;
  }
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
      bytes_.Resize(BytesOf(shape, size(), key_bytes_ + size() * more_stage_bytes)));
  shape_ = shape;
  return absl::OkStatus();
}

void SeriesTable::KeepInOrder(bool tracks_changes) {
  in_order_.emplace();
  tracks_changes_ = tracks_changes;
}

void SeriesTable::VisitFrom(
    const std::string& from,
    absl::FunctionRef<bool(const std::string&, const Series&)> visit) const {
  auto at = in_order_->lower_bound(from);
  while (at != in_order_->end() && visit((*at)->first, (*at)->second)) ++at;
}

SeriesChange SeriesTable::Take(const std::string& key, Series* series) const {
  if (series == nullptr) return {key};
  series->changed = false;
  return {key, EncodeState(ShapeOf(*series), series->state), series->last_used_ns};
}

SeriesSlice SeriesTable::TakeChanges(const std::string& from, size_t limit) {
  SeriesSlice slice;
  const auto first = changed_keys_.lower_bound(from);
  auto at = first;
  for (; at != changed_keys_.end() && slice.changes.size() < limit; ++at)
    slice.changes.push_back(Take(*at, Find(*at)));
  if (at != changed_keys_.end()) slice.next_key = *at;
  changed_keys_.erase(first, at);
  return slice;
}

SeriesSlice SeriesTable::TakeAll(const std::string& from, size_t limit) {
  SeriesSlice slice;
  auto at = in_order_->lower_bound(from);
  for (; at != in_order_->end() && slice.changes.size() < limit; ++at)
    slice.changes.push_back(Take((*at)->first, &(*at)->second));
  if (at != in_order_->end()) slice.next_key = (*at)->first;
  changed_keys_.erase(
      changed_keys_.lower_bound(from),
      slice.next_key ? changed_keys_.lower_bound(*slice.next_key) : changed_keys_.end());
  return slice;
}

void SeriesTable::PutBack(const std::vector<SeriesChange>& changes) {
  for (const SeriesChange& change : changes) changed_keys_.insert(change.key);
}

void SeriesTable::Begin() { savepoint_ = {NextBatchNumber(), shape_}; }

void SeriesTable::Commit() {
  if (savepoint_ && savepoint_->earlier.size() * shape_.channels >= kManySeries) {
    budget_.dispose(Boxed(*savepoint_));
  }
  savepoint_.reset();
}

void SeriesTable::RollBack() {
  if (!savepoint_) return;
  for (auto earlier = savepoint_->earlier.rbegin(); earlier != savepoint_->earlier.rend();
       ++earlier) {
    auto& [key, series] = *earlier;
    Remove(key);
    if (!series) continue;
    // The key may have been taken since, and it does no harm to record it twice.
    series->changed = false;
    Put(std::move(key), *std::move(series));
  }
  shape_ = savepoint_->shape;
  savepoint_.reset();
  Recount();
}

}  // namespace leadlag::session
