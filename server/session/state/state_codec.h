// A series' state as bytes that any server, of this or a later release, can carry on from.
// docs/state.md gives the format.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "leadlag/engine/plan.h"
#include "leadlag/engine/state.h"

namespace leadlag::session {

// What a state must have been made by.
struct StateShape {
  uint64_t fingerprint = 0;
  size_t order = 0;
  size_t channels = 1;
  bool timed = false;

  bool operator==(const StateShape&) const = default;
};

// These bound the saved size of a series with no stages, and what its stages add to that.
size_t LongestStateBytes(const StateShape& shape);
size_t EncodedStageBytes(const StateShape& shape, size_t frames_in_flight);

// Returns how many frames wait in the series' dead time.
size_t DeadTimeLength(const engine::SeriesState& series);

std::string EncodeState(const StateShape& shape, const engine::SeriesState& series);

// Refuses bytes that are damaged, from a newer format or from another filter, and says which.
absl::StatusOr<engine::SeriesState> DecodeState(const StateShape& shape, std::string_view bytes);

// The same for bytes from a caller, whose dead time must also be the plan's.
absl::StatusOr<engine::SeriesState> DecodeState(const engine::Plan& plan, const StateShape& shape,
                                                std::string_view bytes);

// What the bytes say they were made by, unchecked.
StateShape ClaimedShape(std::string_view bytes);
engine::Clock ClaimedClock(std::string_view bytes);

}  // namespace leadlag::session
