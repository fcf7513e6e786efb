// The part of a saved state that format 2 adds.
#pragma once

#include "server/session/state/state_bytes.h"
#include "server/session/state/state_codec.h"

namespace leadlag::session {

void EncodeStages(const StateShape& shape, const engine::SeriesState& series, StateWriter& writer);
void DecodeStages(const StateShape& shape, StateReader& reader, engine::SeriesState& series);

}  // namespace leadlag::session
