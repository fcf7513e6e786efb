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
#include "server/session/quota.h"
#include "server/session/state/state_codec.h"
#include "server/session/table/savepoint.h"
#include "server/session/table/series.h"
#include "server/session/table/stored_pieces.h"

namespace leadlag::session {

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
  // Fails if so many more series and bytes could not fit, whatever other sessions give back.
  absl::Status CheckCouldAdd(size_t count, size_t more_bytes) const;
  // As Insert, for a saved series or its next piece, which no limit may turn away.
  absl::Status Load(const SeriesChange& saved);
  void Erase(std::string_view key);

  // One of these three comes before any change to a series' state. This one is for running frames.
  void TouchToRun(const auto& key, Series& series, size_t frames) {
    if (savepoint_) savepoint_->BeforeRun(key, series, frames);
    NoteChange(key, series);
  }
  void Touch(std::string_view key, Series& series);
  // This one also leaves the series with no stages, which spares a savepoint from copying them.
  void TouchAndDropStages(std::string_view key, Series& series);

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
    return bytes_.Resize(bytes_.amount() + static_cast<int64_t>(bytes), tuning_bytes_);
  }
  void NoteStages(size_t bytes_before, const Series& series);
  void Recount();
  size_t stage_bytes() const { return stage_bytes_; }
  // The session's filter counts against the same limit, and so towards what could never fit.
  void set_tuning_bytes(int64_t bytes) { tuning_bytes_ = bytes; }

  // Changes whenever a series goes, after which no pointer to one may be trusted.
  uint64_t generation() const { return generation_; }
  // Whether any was loaded with another fingerprint than the table's.
  bool may_have_odd_series() const { return may_have_odd_series_; }

  uint64_t NextBatchNumber() { return ++batches_; }

  // Each rises with every such change.
  uint64_t touches() const { return touches_; }
  uint64_t rewrites() const { return rewrites_; }

  // VisitFrom and TakeAll need this.
  void KeepInOrder();
  // This is for a session that is saved, and comes while it has no series.
  void TrackChanges() { tracks_changes_ = true; }
  bool is_in_order() const { return in_order_.has_value(); }
  // Visits the series from `from` on, in order of key, until `visit` returns false.
  void VisitFrom(const std::string& from,
                 absl::FunctionRef<bool(const std::string&, Series&)> visit);

  size_t change_count() const { return changed_keys_.size(); }
  // Returns about `bytes` of the changed series, or of all of them, from `from` on. They count as
  // saved.
  SeriesSlice TakeChanges(const std::string& from, size_t bytes);
  SeriesSlice TakeAll(const std::string& from, size_t bytes);
  // For changes that could not be written after all.
  void PutBack(const std::vector<SeriesChange>& changes);
  // For writes that have been abandoned: each series' next piece will be a first one.
  void ForgetPieces() { pieces_.ForgetAll(); }
  bool has_stored_pieces() const { return pieces_.has_any(); }

  // Savepoints do not nest.
  bool HasSavepoint() const { return savepoint_.has_value(); }
  void Begin();
  // Makes room, if there is a savepoint, for its copies of so many series and for `more_bytes`.
  absl::Status ReserveCopies(size_t count, size_t more_bytes);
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

  void NoteChange(const auto& key, Series& series) {
    ++touches_;
    if (tracks_changes_ && !std::exchange(series.changed, true)) changed_keys_.emplace(key);
  }
  void Remove(const std::string& key);
  void Put(std::string key, Series series);
  int64_t BytesOf(const StateShape& shape, size_t count, size_t key_bytes) const;
  void Replace(const std::string& key, std::optional<Series> series);
  // Adds the series to the slice, and returns what that counts for in the slice's size.
  size_t Take(const std::string& key, Series* series, SeriesSlice& slice);
  void EndSavepoint();

  StateShape shape_;
  Budget& budget_;
  Map series_;
  std::optional<absl::btree_set<Map::value_type*, ByKey>> in_order_;
  size_t key_bytes_ = 0;
  size_t stage_bytes_ = 0;
  Reservation count_;
  Reservation bytes_;
  int64_t tuning_bytes_ = 0;
  uint64_t generation_ = 1;
  bool may_have_odd_series_ = false;
  uint64_t batches_ = 0;
  uint64_t touches_ = 0;
  uint64_t rewrites_ = 0;
  bool tracks_changes_ = false;
  absl::btree_set<std::string> changed_keys_;
  StoredPieces pieces_;
  std::optional<Savepoint> savepoint_;
  StateShape shape_at_savepoint_;
  Reservation savepoint_bytes_;
};

}  // namespace leadlag::session
