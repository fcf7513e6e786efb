#include "server/session/series_table.h"

#include "leadlag/engine/engine.h"

namespace leadlag::session {

SeriesTable::SeriesTable(const StateShape& shape, Budget& budget)
    : shape_(shape), count_(budget.series), bytes_(budget.bytes) {}

int64_t SeriesTable::BytesOf(const StateShape& shape, size_t count, size_t key_bytes) {
  constexpr size_t kOverhead = 32;  // The hash table's slot, and the allocator's rounding.
  const size_t channel = engine::ValuesPerChannel(shape.order, shape.timed) * sizeof(double) +
                         (shape.channels > 1 ? sizeof(engine::ChannelState) : 0);
  const size_t each = kOverhead + sizeof(std::string) + sizeof(Series) + shape.channels * channel;
  return static_cast<int64_t>(count * each + key_bytes);
}

void SeriesTable::Recount() {
  count_.ForceResize(static_cast<int64_t>(size()));
  bytes_.ForceResize(BytesOf(shape_, size(), key_bytes_));
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): both are moved.
void SeriesTable::Put(std::string key, Series series) {
  key_bytes_ += key.size();
  series_.emplace(std::move(key), std::move(series));
}

void SeriesTable::Remove(const std::string& key) {
  if (series_.erase(key) != 0) key_bytes_ -= key.size();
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

void SeriesTable::Load(std::string key, engine::SeriesState state, int64_t now_ns) {
  Put(std::move(key), {std::move(state), now_ns});
  Recount();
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
}

absl::Status SeriesTable::Reshape(const StateShape& shape) {
  LEADLAG_RETURN_IF_ERROR(bytes_.Resize(BytesOf(shape, size(), key_bytes_)));
  shape_ = shape;
  return absl::OkStatus();
}

std::vector<SeriesChange> SeriesTable::TakeChanges() {
  std::vector<SeriesChange> changes;
  changes.reserve(changed_keys_.size());
  for (const std::string& key : changed_keys_) {
    Series* const series = Find(key);
    changes.push_back({key, series == nullptr ? "" : EncodeState(shape_, series->state)});
    if (series != nullptr) series->changed = false;
  }
  changed_keys_.clear();
  return changes;
}

void SeriesTable::PutBack(const std::vector<SeriesChange>& changes) {
  for (const SeriesChange& change : changes) changed_keys_.insert(change.key);
}

void SeriesTable::Begin() { savepoint_ = {NextBatchNumber(), shape_}; }

void SeriesTable::RollBack() {
  if (!savepoint_) return;
  for (auto earlier = savepoint_->earlier.rbegin(); earlier != savepoint_->earlier.rend();
       ++earlier) {
    auto& [key, series] = *earlier;
    Remove(key);
    if (series) Put(std::move(key), *std::move(series));
  }
  shape_ = savepoint_->shape;
  savepoint_.reset();
  Recount();
}

}  // namespace leadlag::session
