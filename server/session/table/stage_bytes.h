// About how much memory a series' stages take.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>

#include "server/engine/stages/stage_list.h"

namespace leadlag::session {

// The allocator has four sizes to each doubling, and rounds up to the next. From 16 KiB it adds a
// page.
constexpr size_t AllocatedBytes(size_t bytes) {
  const size_t step = std::max<size_t>(16, std::bit_floor(bytes) / 4);
  const size_t rounded = (bytes + step - 1) / step * step;
  return rounded + (rounded < 16 << 10 ? 0 : 4 << 10);
}

// The lists of frames are up to twice as long as what is in flight.
constexpr size_t FrameInFlightBytes(size_t channels) {
  return 2 * (2 * sizeof(uint64_t) + channels * sizeof(engine::Arrival));
}

constexpr size_t StageBytes(size_t channels, size_t delay_steps, size_t frames_in_flight) {
  const size_t per_channel = sizeof(engine::Intake) + sizeof(engine::DelayLine) +
                             sizeof(engine::BridgedGap) +
                             AllocatedBytes(delay_steps * sizeof(double));
  return AllocatedBytes(sizeof(engine::Stages)) + channels * per_channel +
         (frames_in_flight + 1) * FrameInFlightBytes(channels);
}

inline size_t StageBytes(const engine::SeriesState& series) {
  if (!series.stages) return 0;
  const engine::Stages& stages = *series.stages;
  size_t bytes = StageBytes(series.channels.size(), 0, stages.frames.size());
  for (const engine::DelayLine& line : stages.lines)
    bytes += AllocatedBytes(line.outputs.size() * sizeof(double));
  if (!stages.own_states.has_value()) return bytes;
  for (const auto& [key, state] : std::any_cast<const engine::OwnStates&>(stages.own_states))
    bytes += engine::AllStages::Bytes(state);
  return bytes;
}

}  // namespace leadlag::session
