// About how much memory a series' stages take.
#pragma once

#include <cstddef>

#include "server/engine/stages/stage_list.h"

namespace leadlag::session {

// The lists of frames are up to twice as long as what is in flight.
constexpr size_t FrameInFlightBytes(size_t channels) {
  return 2 * (2 * sizeof(uint64_t) + channels * sizeof(engine::Arrival));
}

constexpr size_t StageBytes(size_t channels, size_t delayed_outputs, size_t frames_in_flight) {
  return sizeof(engine::Stages) +
         channels *
             (sizeof(engine::Intake) + sizeof(engine::DelayLine) + sizeof(engine::BridgedGap)) +
         delayed_outputs * sizeof(double) + (frames_in_flight + 1) * FrameInFlightBytes(channels);
}

inline size_t StageBytes(const engine::SeriesState& series) {
  if (!series.stages) return 0;
  const engine::Stages& stages = *series.stages;
  size_t bytes = StageBytes(series.channels.size(), 0, stages.frames.size());
  for (const engine::DelayLine& line : stages.lines) bytes += line.outputs.size() * sizeof(double);
  if (!stages.own_states.has_value()) return bytes;
  for (const auto& [key, state] : std::any_cast<const engine::OwnStates&>(stages.own_states))
    bytes += engine::AllStages::Bytes(state);
  return bytes;
}

}  // namespace leadlag::session
