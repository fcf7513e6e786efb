#include "server/session/table/stored_pieces.h"

#include "server/session/table/dead_time_pieces.h"

namespace leadlag::session {
namespace {

size_t SavedDeadTimeBytes(const StateShape& shape, const engine::SeriesState& series) {
  return EncodedStageBytes(shape, DeadTimeLength(series)) - EncodedStageBytes(shape, 0);
}

}  // namespace

void StoredPieces::Note(const SeriesChange& change, const Series& series) {
  Stored& stored = stored_[change.key];
  stored.frames_entered = FramesEntered(series.state);
  stored.later_bytes = change.piece->is_first ? 0 : stored.later_bytes + change.state.size();
  has_any_ = true;
}

void StoredPieces::NoteLoaded(const SeriesChange& change, const Series& series) {
  if (change.piece) Note(change, series);
}

SeriesChange StoredPieces::Cut(const std::string& key, const StateShape& shape, Series& series) {
  const size_t bytes = CanBeCut(series.state) ? SavedDeadTimeBytes(shape, series.state) : 0;
  if (bytes < kLeastBytes) {
    Forget(key);
    return {key, EncodeState(shape, series.state), series.last_used_ns};
  }
  // Once the later pieces outweigh the dead time, a new first piece replaces them. Series that are
  // fed together reach that point together, so each such rewrite waits for the slice to earn it.
  const auto stored = stored_.find(key);
  const bool is_stored = stored != stored_.end();
  const bool compacts = is_stored && stored->second.later_bytes > bytes && compaction_credit_ >= 0;
  const Piece piece = is_stored && !compacts
                          ? NextPiece(series.state, stored->second.frames_entered)
                          : FirstPiece(series.state);
  SeriesChange change = {key, EncodePiece(shape, series.state, piece), series.last_used_ns, piece};
  compaction_credit_ += (compacts ? -1 : 1) * static_cast<int64_t>(change.state.size());
  Note(change, series);
  return change;
}

}  // namespace leadlag::session
