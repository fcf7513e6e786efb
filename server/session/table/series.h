// One keyed series as a session holds it, and as it goes to the database.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "leadlag/engine/state.h"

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
  // These two are for Savepoint: the last one that has noted the series, and how many frames it
  // has logged.
  uint64_t saved_in = 0;
  uint32_t logged_frames = 0;
  bool changed = false;
};

// A state that has only the newest frames of its dead time. dead_time_pieces.h cuts and joins them.
struct Piece {
  // How many frames the dead time has, and how many of those are new since the piece before.
  size_t length = 0;
  size_t added = 0;
  // The first piece of a series replaces all that was stored of it.
  bool is_first = false;
};

struct SeriesChange {
  std::string key;
  // Empty if the series is gone.
  std::string state;
  int64_t last_used_ns = 0;
  // Set if the state is only a piece.
  std::optional<Piece> piece;
};

// Some series, in order of key.
struct SeriesSlice {
  std::vector<SeriesChange> changes;
  // Where the next slice starts, unless this is the last.
  std::optional<std::string> next_key;
};

}  // namespace leadlag::session
