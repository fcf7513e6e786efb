// What the engine's steps count as on a WorkMeter. Each is about the most that the step takes.
#pragma once

#include <cstddef>
#include <cstdint>

#include "leadlag/engine/plan.h"

namespace leadlag::engine {

// One sample's way through the stages before and after the filter.
inline constexpr uint64_t kStagesCost = 30;

// Moving one channel's state across a step between timestamps.
constexpr uint64_t TimedMoveCost(size_t order) { return 10 + 4 * order * (order + 4); }

// Taking a frame in flight, or giving a point.
inline uint64_t FrameCost(const Plan& plan, size_t channels) {
  return channels * (kStagesCost + TimedMoveCost(plan.order));
}

constexpr uint64_t CopyCost(size_t bytes) { return bytes / 2; }

}  // namespace leadlag::engine
