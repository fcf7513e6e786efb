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

#include "absl/container/btree_set.h"
#include "absl/container/node_hash_map.h"
#include "absl/functional/function_ref.h"
#include "leadlag/engine/state.h"
#include "server/session/quota.h"
#include "server/session/state/state_codec.h"

namespace leadlag::session {

struct Series {
  engine::SeriesState state;
  // If it runs on another filter than the table's, as after a change of default: that one's.
  uint64_t other_fingerprint = 0;
  // By the clock that Session::Process is given.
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
  int64_t last_used_ns = 0;
};

// Some series, in order of key.
struct SeriesSlice {
  std::vector<SeriesChange> changes;
  // Where the next slice starts, unless this is the last.
  std::optional<std::string> next_key;
};

// Not thread-safe. A Series stays where it is until it is erased.
class SeriesTable {
 public:
  SeriesTable(const StateShape& shape, Budget& budget);
  ~SeriesTable();

  const StateShape& shape() const { return shape_; }
  StateShape ShapeOf(const Series& series) const {
    StateShape shape = shape_;
    if (series.other_fingerprint != 0) shape.fingerprint = series.other_fingerprint;
    return shape;
  }
  size_t size() const { return series_.size(); }

  Series* Find(std::string_view key) {
    const auto found = series_.find(absl::string_view(key.data(), key.size()));
    return found == series_.end() ? nullptr : &found->second;
  }

  // `key` is new.
  absl::StatusOr<Series*> Insert(std::string_view key, const engine::SeriesState& state);
  // The same for a saved series, which no limit may turn away and which has not changed.
  absl::Status Load(SeriesChange saved);
  void Erase(std::string_view key);

  // Call before changing a series' state.
  void Touch(const auto& key, Series& series) {
    ++touches_;
    if (savepoint_ || (tracks_changes_ && !series.changed)) Record(key, series);
  }

  // `visit` may change or erase the series that it is given, and no other.
  void ForEach(const std::function<void(const std::string&, Series&)>& visit);

  // The same, for a change to them all. It counts as one rewrite, not as a change to each.
  void Rewrite(const std::function<void(const std::string&, Series&)>& change);

  // Makes room for states of another shape, whose stages may each grow by so much. The caller then
  // converts them.
  absl::Status Reshape(const StateShape& shape, size_t more_stage_bytes);

  // Stages grow and shrink. Room is reserved for the most that they may, each change is noted, and
  // what is left over is given back by Recount, as it is by Rewrite.
  absl::Status Reserve(size_t bytes) {
    return bytes_.Resize(bytes_.amount() + static_cast<int64_t>(bytes));
  }
  void NoteStages(size_t bytes_before, const Series& series);
  void Recount();
  size_t stage_bytes() const { return stage_bytes_; }

  // Changes whenever a series goes, after which no pointer to one may be trusted.
  uint64_t generation() const { return generation_; }
  // Whether any was loaded with another fingerprint than the table's.
  bool may_have_odd_series() const { return may_have_odd_series_; }

  uint64_t NextBatchNumber() { return ++batches_; }

  // Each rises with every such change.
  uint64_t touches() const { return touches_; }
  uint64_t rewrites() const { return rewrites_; }

  // For a named session, while it has no series. All below needs it.
  void KeepInOrder(bool tracks_changes);
  // Visits the series from `from` on, in order of key, until `visit` returns false.
  void VisitFrom(const std::string& from,
                 absl::FunctionRef<bool(const std::string&, const Series&)> visit) const;

  size_t change_count() const { return changed_keys_.size(); }
  // Up to `limit` of the changed series, or of all of them, from `from` on. They count as saved.
  SeriesSlice TakeChanges(const std::string& from, size_t limit);
  SeriesSlice TakeAll(const std::string& from, size_t limit);
  // For changes that could not be written after all.
  void PutBack(const std::vector<SeriesChange>& changes);

  // Savepoints do not nest.
  bool HasSavepoint() const { return savepoint_.has_value(); }
  void Begin();
  void Commit();
  void RollBack();

 private:
  using Map = absl::node_hash_map<std::string, Series>;

  struct ByKey {
    using is_transparent = void;
    static std::string_view KeyOf(std::string_view key) { return key; }
    static std::string_view KeyOf(const Map::value_type* entry) { return entry->first; }
    absl::weak_ordering operator()(const auto& left, const auto& right) const {
      const int order = KeyOf(left).compare(KeyOf(right));
      if (order == 0) return absl::weak_ordering::equivalent;
      return order < 0 ? absl::weak_ordering::less : absl::weak_ordering::greater;
    }
  };

  struct Savepoint {
    uint64_t number;
    StateShape shape;
    // In order. No state means that the series did not exist.
    std::vector<std::pair<std::string, std::optional<Series>>> earlier;
  };

  void Record(std::string_view key, Series& series);
  void Remove(const std::string& key);
  void Put(std::string key, Series series);
  int64_t BytesOf(const StateShape& shape, size_t count, size_t key_bytes) const;
  SeriesChange Take(const std::string& key, Series* series) const;

  StateShape shape_;
  Budget& budget_;
  Map series_;
  std::optional<absl::btree_set<Map::value_type*, ByKey>> in_order_;
  size_t key_bytes_ = 0;
  size_t stage_bytes_ = 0;
  Reservation count_;
  Reservation bytes_;
  uint64_t generation_ = 1;
  bool may_have_odd_series_ = false;
  uint64_t batches_ = 0;
  uint64_t touches_ = 0;
  uint64_t rewrites_ = 0;
  bool tracks_changes_ = false;
  absl::btree_set<std::string> changed_keys_;
  std::optional<Savepoint> savepoint_;
};

}  // namespace leadlag::session
