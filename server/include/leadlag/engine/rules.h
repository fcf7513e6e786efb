// How a series starts, and what becomes of its bad samples.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

namespace leadlag::engine {

// A channel whose first good input is x starts in the state base + per_input * x.
// Empty vectors stand for zeros.
struct StartRule {
  std::vector<double> per_input;
  // None, one for all channels, or one for each.
  std::vector<std::vector<double>> bases;
};

// A period of 0 is a channel that does not wrap.
struct Angle {
  double period = 0;
  double lowest = 0;
};

struct Rules {
  StartRule start;
  // Empty, or one for each channel.
  std::vector<Angle> angles;
  // Up to this many missing samples in a row get an output.
  uint32_t hold_samples = 0;
  // After this many late frames in a row, the next one resets the clock.
  uint32_t late_limit = 100;
  uint64_t max_gap_ns = std::numeric_limits<uint64_t>::max();
  // Empty, or one for each channel: the angle that its start stands for. Its first input is
  // unwrapped to be nearest to that.
  std::vector<std::optional<double>> start_angles;
};

// Where something happened, as ascending indexes into one call's samples or frames.
struct Marks {
  std::vector<uint32_t> missing_samples;
  std::vector<uint32_t> overflowed_samples;
  std::vector<uint32_t> late_frames;
  std::vector<uint32_t> clock_reset_frames;
  std::vector<uint32_t> restarted_frames;

  void Clear() {
    missing_samples.clear();
    overflowed_samples.clear();
    late_frames.clear();
    clock_reset_frames.clear();
    restarted_frames.clear();
  }
};

}  // namespace leadlag::engine
