// A session's series by key: what they cost, which have changed, and how to take changes back.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/container/node_hash_map.h"
#include "leadlag/engine/state.h"
#include "server/session/quota.h"
#include "server/session/state_codec.h"

namespace leadlag::session {

struct Series {
  engine::SeriesState state;
  int64_t last_used_ns = 0;
  // While a batch is being checked, the offset that the series' next block will have.
  uint64_t planned_offset = 0;
  uint64_t planned_in_batch = 0;
  // The savepoint that has a copy of the series.
  uint64_t saved_in = 0;
  bool changed = false;
};

struct SeriesChange {
  std::string key;
  // Empty if the series is gone.
  std::string state;
};

// Not thread-safe. A Series stays where it is until it is erased.
class SeriesTable {
 public:
  SeriesTable(const StateShape& shape, Budget& budget);

  const StateShape& shape() const { return shape_; }
  size_t size() const { return series_.size(); }

  Series* Find(std::string_view key) {
    const auto found = series_.find(absl::string_view(key.data(), key.size()));
    return found == series_.end() ? nullptr : &found->second;
  }

  // `key` is new.
  absl::StatusOr<Series*> Insert(std::string_view key, const engine::SeriesState& state);
  // The same for a saved series, which no limit may turn away and which has not changed.
  void Load(std::string key, engine::SeriesState state, int64_t now_ns);
  void Erase(std::string_view key);

  // Call before changing a series' state.
  void Touch(std::string_view key, Series& series) {
    if (savepoint_ || (tracks_changes_ && !series.changed)) Record(key, series);
  }

  // `visit` may change or erase the series that it is given, and no other.
  void ForEach(const std::function<void(const std::string&, Series&)>& visit);

  // Makes room for states of another shape; the caller then converts them.
  absl::Status Reshape(const StateShape& shape);

  uint64_t NextBatchNumber() { return ++batches_; }

  // From now on, TakeChanges has something to say.
  void TrackChanges() { tracks_changes_ = true; }
  std::vector<SeriesChange> TakeChanges();
  // For changes that could not be written after all.
  void PutBack(const std::vector<SeriesChange>& changes);

  // Savepoints do not nest.
  bool HasSavepoint() const { return savepoint_.has_value(); }
  void Begin();
  void Commit() { savepoint_.reset(); }
  void RollBack();

 private:
  struct Savepoint {
    uint64_t number;
    StateShape shape;
    // In order. No state means that the series did not exist.
    std::vector<std::pair<std::string, std::optional<Series>>> earlier;
  };

  void Record(std::string_view key, Series& series);
  void Remove(const std::string& key);
  void Put(std::string key, Series series);
  static int64_t BytesOf(const StateShape& shape, size_t count, size_t key_bytes);
  void Recount();

  StateShape shape_;
  absl::node_hash_map<std::string, Series> series_;
  size_t key_bytes_ = 0;
  Reservation count_;
  Reservation bytes_;
  uint64_t batches_ = 0;
  bool tracks_changes_ = false;
  absl::flat_hash_set<std::string> changed_keys_;
  std::optional<Savepoint> savepoint_;
};

}  // namespace leadlag::session
