// A series with a long dead time is stored in pieces, so that a few samples do not write it all
// again. A piece is a saved state with only the newest frames of its dead time.
#pragma once

#include <cstdint>
#include <string>

#include "absl/status/status.h"
#include "server/session/state/state_codec.h"
#include "server/session/table/series.h"

namespace leadlag::session {

// Returns a count that rises by one for each frame that enters the series' dead time. It holds only
// while nothing but samples changes the series.
uint64_t FramesEntered(const engine::SeriesState& series);

// Whether the series has a dead time that pieces can hold. Releases before 0.3 took states with
// lines of any lengths.
bool CanBeCut(const engine::SeriesState& series);

Piece FirstPiece(const engine::SeriesState& series);
// `entered` is what FramesEntered gave when the piece before was cut.
Piece NextPiece(const engine::SeriesState& series, uint64_t entered);

// The series has stages, and is left as it was.
std::string EncodePiece(const StateShape& shape, engine::SeriesState& series, const Piece& piece);

// `series` is a decoded piece. This makes it whole, by taking the dead time from `earlier`, which
// is what the pieces before it came to, or null.
absl::Status JoinPiece(const Piece& piece, engine::SeriesState* earlier,
                       engine::SeriesState& series);

}  // namespace leadlag::session
