// Remembers what the database has of each long dead time, and so chooses what to write next.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "absl/container/flat_hash_map.h"
#include "server/session/state/state_codec.h"
#include "server/session/table/series.h"

namespace leadlag::session {

class StoredPieces {
 public:
  // A dead time that takes less than this is stored whole, since it costs a page either way.
  static constexpr size_t kLeastBytes = 4096;

  // Returns the series' whole state or its next piece, which from now on counts as stored.
  SeriesChange Cut(const std::string& key, const StateShape& shape, Series& series);
  // Call this before each run of calls to Cut that will be written together.
  void BeginSlice() { compaction_credit_ = 0; }

  void NoteLoaded(const SeriesChange& change, const Series& series);
  // Makes the series' next piece a first one. Any change other than samples needs that.
  void Forget(std::string_view key) {
    if (!stored_.empty()) stored_.erase(absl::string_view(key.data(), key.size()));
  }
  void ForgetAll() { stored_.clear(); }

  // Whether the database has ever had a piece of any of these series.
  bool has_any() const { return has_any_; }

 private:
  struct Stored {
    uint64_t frames_entered = 0;
    // The size of the pieces after the first.
    size_t later_bytes = 0;
  };

  void Note(const SeriesChange& change, const Series& series);

  absl::flat_hash_map<std::string, Stored> stored_;
  int64_t compaction_credit_ = 0;
  bool has_any_ = false;
};

}  // namespace leadlag::session
