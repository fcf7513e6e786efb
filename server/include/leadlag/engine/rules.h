// How a series starts, and what becomes of its samples before and after the filter.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <map>
#include <optional>
#include <vector>

namespace leadlag::engine {

// A channel whose first good input is x starts in the state base + per_input * x.
// Empty vectors stand for zeros.
struct StartRule {
  std::vector<double> per_input;
  // None, one for all channels, or one for each.
  std::vector<std::vector<double>> bases;
  // What the input was before x, likewise. With none, it was x.
  std::vector<double> earlier_inputs;

  double EarlierInput(size_t channel, double first) const {
    if (earlier_inputs.empty()) return first;
    return earlier_inputs[earlier_inputs.size() == 1 ? 0 : channel];
  }
};

// A period of 0 is a channel that does not wrap.
struct Angle {
  double period = 0;
  double lowest = 0;
};

// Both ends are included.
struct Range {
  double low = -std::numeric_limits<double>::infinity();
  double high = std::numeric_limits<double>::infinity();

  bool Holds(double value) const { return value >= low && value <= high; }
  bool operator==(const Range&) const = default;
};

// proto/leadlag/v1/filter.proto defines each.
struct ChannelRules {
  Range valid;
  double spike_size = std::numeric_limits<double>::infinity();
  uint32_t spike_run = 1;
  bool is_counter = false;
  // 0 for a counter that restarts.
  double counter_wrap = 0;
  bool is_rate = false;
  Range limits;
  // How long a held spike must stand to be accepted. With 0, the series' steps decide.
  uint64_t spike_stand_ns = 0;
  double counter_dip = 0.1;
};

// How a plan's state is moved when its output meets a limit.
struct LimitRule {
  // docs/telemetry.md says which filters get which.
  enum class Kind : uint8_t { kStandStill, kHoldIntegral, kHoldLag, kClip };

  // At a standstill with the output y and the input x, the state is per_output y + per_input x.
  // With a fixed step, that is the state for the next sample.
  std::vector<double> per_output;
  std::vector<double> per_input;
  // One for each pole at zero. The part of a state s that does not die away is the sum of
  // direction (weights . s).
  struct Integral {
    std::vector<double> weights;
    std::vector<double> direction;
    // With a fixed step: what a unit input adds to weights . s.
    double gain = 0;
  };
  // Each integrates the one before it, and the last is in the output.
  std::vector<Integral> integrals;
  Kind kind = Kind::kStandStill;
  // With a fixed step: the part of the last gain that is in the same sample's output already. It is
  // half of it for the trapezoid rule.
  double prompt_gain = 0;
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
  // Empty, or one for each channel.
  std::vector<ChannelRules> channels;
  // Where any channel has limits: for the plan, and for its plan of differences.
  LimitRule at_limit;
  LimitRule differences_at_limit;
  // The grid's spacing, or 0.
  int64_t every_ns = 0;
  // The input is drawn across missing samples. `channels` is then not empty.
  bool bridges_missing = false;
  // The next two are the engine's own. This is FilterOptions::stage_settings, by tag and channel.
  std::map<std::pair<uint8_t, size_t>, double> stage_settings;
  // The most that those stages' states may take in one series.
  size_t most_own_state_bytes = 0;
};

// Where something happened, as ascending indexes into one call's samples or frames. Each list
// has a row in base/marks.h.
struct Marks {
  std::vector<uint32_t> missing_samples;
  std::vector<uint32_t> overflowed_samples;
  std::vector<uint32_t> late_frames;
  std::vector<uint32_t> clock_reset_frames;
  std::vector<uint32_t> restarted_frames;
  std::vector<uint32_t> out_of_range_samples;
  std::vector<uint32_t> spike_samples;
  std::vector<uint32_t> delayed_blank_samples;
  std::vector<uint32_t> dip_samples;
  std::vector<uint32_t> replacing_frames;
  std::vector<uint32_t> left_out_frames;

  // Adds the marks of a later call, which began after `frames` frames.
  void Append(const Marks& later, size_t frames, size_t channels);
  void Clear();
};

}  // namespace leadlag::engine
