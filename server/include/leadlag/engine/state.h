// All that changes while a series is filtered. Small and copyable.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "absl/container/inlined_vector.h"

namespace leadlag::engine {

inline constexpr size_t kTimedHistory = 2;

struct ChannelState {
  // The state s, then the recent inputs.
  //   Fixed step: PaddedOrder entries as of the block's start, then 16 for the block's inputs.
  //   Timestamps: `order` entries, then the two inputs before `last_input`, newest first.
  std::vector<double> values;
  // The last good input, unwrapped if it is an angle.
  double last_input = 0;
  uint32_t missing_run = 0;
  // How many recent inputs there are.
  uint8_t recent_count = 0;
  bool started = false;
};

struct Clock {
  int64_t last_time_ns = 0;
  // Newest first.
  std::array<uint64_t, kTimedHistory> steps_ns = {};
  uint32_t late_run = 0;
  bool started = false;
};

struct SeriesState {
  // Frames taken so far, late ones included.
  uint64_t offset = 0;
  Clock clock;
  absl::InlinedVector<ChannelState, 1> channels;
};

}  // namespace leadlag::engine
