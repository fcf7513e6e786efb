// What a session's steps count as on a WorkMeter. Each is about the most that the step takes. The
// rest is counted where it is done: points, frames in flight, new delay lines and bridges.
#pragma once

#include <cstdint>

#include "server/engine/work_costs.h"
#include "server/session/tuning.h"

namespace leadlag::session {

// Looking at one series of many, and putting one in order of key.
inline constexpr uint64_t kVisitCost = 100;
inline constexpr uint64_t kSortCost = 1000;

inline uint64_t SampleCost(const Tuning& tuning) {
  const size_t order = tuning.own.shape.order;
  const uint64_t stages = tuning.stage_bytes == 0 ? 0 : engine::kStagesCost;
  if (tuning.own.shape.timed)
    return tuning.most_frames_per_frame * (stages + engine::TimedMoveCost(order));
  return stages + (tuning.options.limits.empty() ? 2 + order / 2 : order * order);
}

// Finding or making a series, and copying or encoding all of it but its dead time.
inline uint64_t SeriesCost(const Tuning& tuning) {
  const uint64_t channels = tuning.own.shape.channels;
  return 100 + 50 * channels +
         (tuning.stage_bytes == 0 ? 0
                                  : 300 + 50 * channels + tuning.own.rules.most_own_state_bytes);
}

}  // namespace leadlag::session
