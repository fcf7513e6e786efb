// A log of the changes to some series, from which they can be taken back.
//
// A short series is copied before its first change. One with a long dead time is copied without
// that: its frames in flight are pinned, and each delayed output is logged before it is replaced.
// So a savepoint costs about as much as the samples that are run under it.
#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "server/session/table/series.h"

namespace leadlag::session {

class Savepoint {
 public:
  // Returns the series that has this key now, or null.
  using Find = absl::FunctionRef<Series*(const std::string& key)>;
  // Replaces the series that has this key, or with nothing erases it.
  using Replace = absl::FunctionRef<void(const std::string& key, std::optional<Series> series)>;

  // No two savepoints of a table have the same number.
  explicit Savepoint(uint64_t number) : number_(number) {}

  void AfterInsert(std::string_view key, Series& series);
  // Call this before the engine runs so many frames of a series.
  void BeforeRun(const auto& key, Series& series, size_t frames) {
    if (!HasWhole(series)) CopyOrLog(key, series, frames);
  }
  void BeforeAnyChange(std::string_view key, Series& series);
  // The same, but it takes the series' stages in place of copying them.
  void TakeStages(std::string_view key, Series& series);

  // Only one of these two is called, and only once.
  void Keep(Find find);
  // Undo takes the stages out of each series that it finds, so `find` must stop counting their
  // bytes. The series is then replaced.
  void Undo(Find find, Replace replace);

  // Returns the most frames of a dead time that running so many frames may copy or log.
  static size_t MostFramesKept(size_t frames) { return 2 * frames + kFewestFramesToLog; }

  size_t size() const { return entries_.size(); }
  // The memory of the stages that it has copied or taken whole.
  size_t stage_bytes() const { return stage_bytes_; }

 private:
  // Where a dead time's lists stood.
  struct Places {
    // For each line: its oldest output, unless it was empty.
    std::vector<std::optional<size_t>> oldest_outputs;
    size_t oldest_frame;
    size_t frames_end;
    decltype(engine::FramesInFlight::behind_ns) behind_ns;
  };

  struct Entry {
    std::string key;
    // This is empty if the series did not exist.
    std::optional<Series> series;
    // This is set if `series` was copied without its dead time.
    std::unique_ptr<Places> places;
  };

  struct LoggedOutput {
    double* place;
    double value;
  };

  // As Series::logged_frames, this says that the savepoint has the whole series.
  static constexpr uint32_t kHasWhole = UINT32_MAX;
  // A shorter dead time is quicker to copy than to log.
  static constexpr size_t kFewestFramesToLog = 16;

  bool HasWhole(const Series& series) const {
    return series.saved_in == number_ && series.logged_frames == kHasWhole;
  }
  void CopyOrLog(std::string_view key, Series& series, size_t frames);
  void AddWhole(std::string_view key, Series& series, engine::OptionalStages stages);
  void CopyWithoutDeadTime(std::string_view key, Series& series);
  static void MoveDeadTimeBack(const Places& places, Series& now, Series& earlier);

  uint64_t number_;
  std::deque<Entry> entries_;
  // Each place stays valid, since a line that has been logged is moved but never freed.
  std::vector<LoggedOutput> outputs_;
  size_t stage_bytes_ = 0;
};

}  // namespace leadlag::session
