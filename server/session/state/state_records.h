// The part of a saved state that format 3 adds: a list of tagged records. Each is written only
// while it has something to say, so that a series keeps to an older format whenever it can.
#pragma once

#include <cstddef>

#include "leadlag/engine/state.h"
#include "server/session/state/state_bytes.h"

namespace leadlag::session {

inline constexpr size_t kMostRecordBytesOfSeries = 11;
inline constexpr size_t kMostRecordBytesOfChannel = 88;

bool HasRecords(const engine::SeriesState& series);
void EncodeRecords(const engine::SeriesState& series, StateWriter& writer);
// Reads to the end. Returns false at a record that is unknown, or that the series has no place for.
bool DecodeRecords(StateReader& reader, engine::SeriesState& series);

}  // namespace leadlag::session
