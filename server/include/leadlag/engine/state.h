// All that changes while a series is filtered. Small and copyable.
#pragma once

#include <any>
#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <vector>

#include "absl/container/inlined_vector.h"

namespace leadlag::engine {

inline constexpr size_t kTimedHistory = 2;

struct ChannelState {
  // The state s, then the recent inputs.
  //   Fixed step: PaddedOrder entries as of the block's start, then 16 for the block's inputs.
  //   Timestamps: `order` entries, then the two inputs before `last_input`, newest first.
  std::vector<double> values;
  // The last good input, unwrapped if it is an angle or a counter. Where the output is a rate, it
  // is the input's rate, and with timestamps the two before it are the input's changes.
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
  // Points have been given up to here, or up to the last time if that is later.
  int64_t given_until_ns = std::numeric_limits<int64_t>::min();
  // A retune in a silence moves the last time on. This is how long before it the last frame was,
  // which counts towards the longest gap.
  uint64_t silent_ns = 0;
};

// The rejected samples that have come in a row.
struct SpikeRun {
  // The newest, and its change from the sample before it.
  double last = 0;
  double change = 0;
  // How many in a row have moved in one direction. 0 if there is no run.
  uint32_t one_way = 0;
  // With a held input: how long after the newest frame `last` is accepted. 0 for never.
  uint64_t stands_in_ns = 0;
};

// A counter's fall, which stays in doubt until the counter next rises.
struct CounterFall {
  double level_before = 0;
  // What it added to Intake::carried. 0 if no fall is in doubt.
  double carried = 0;
};

// What the checks before the filter remember of a channel.
struct Intake {
  // The last accepted sample, unwrapped if it is an angle.
  double last = 0;
  // What a counter's falls have taken from it.
  double carried = 0;
  uint32_t missing_run = 0;
  // How many spikes in a row have agreed with one another.
  uint32_t spike_run = 0;
  bool started = false;
  // A second sample has been near the first.
  bool is_confirmed = false;
  // A counter's usual rise is below 2^(rise_scale - 128). It is 2 or more, or 0 before any rise.
  uint8_t rise_scale = 0;
  SpikeRun spikes;
  CounterFall fall;
  // Where missing samples are bridged and gaps have a limit: the time since the last good sample.
  uint64_t blank_ns = 0;
};

// With timestamps, a channel that bridges missing samples waits at its last good one.
struct BridgedGap {
  // The time from that sample to the last frame that the other channels have taken.
  uint64_t waited_ns = 0;
  // For cubic interpolation: its own last steps, or zeros while they are the clock's.
  std::array<uint64_t, kTimedHistory> steps_ns = {};

  bool operator==(const BridgedGap&) const = default;
};

// A sample as it leaves those checks.
struct Arrival {
  enum Kind : uint8_t { kBeforeStart, kFirst, kNext };

  // For a channel whose output is a rate, the change since the one before.
  double value;
  uint32_t missing_run;
  Kind kind;
};

// With a fixed step: a ring of the outputs that are waiting out a dead time.
struct DelayLine {
  std::vector<double> outputs;
  size_t oldest = 0;
};

// With timestamps: the frames that the filter has yet to reach, since it runs a dead time behind.
struct FramesInFlight {
  // Each is from the frame before. Those before `oldest` are done with.
  std::vector<uint64_t> steps_ns;
  std::vector<Arrival> arrivals;
  size_t oldest = 0;
  // The sum of the steps from `oldest` on, which can pass 64 bits.
  __extension__ __int128 behind_ns = 0;
  // The running sum of the steps, modulo 2^64. Only its differences have a meaning.
  std::vector<uint64_t> times_ns;
  // Callers leave the last two alone. This many frames have been erased from the lists' front.
  uint64_t erased = 0;
  // No frame is erased while this is set, so that a savepoint needs no copy of the lists.
  bool is_pinned = false;

  // The caller adds the frame's arrivals.
  void AddStep(uint64_t step_ns) {
    times_ns.push_back(times_ns.empty() ? 0 : times_ns.back() + step_ns);
    steps_ns.push_back(step_ns);
    behind_ns += step_ns;
  }

  size_t size() const { return steps_ns.size() - oldest; }
};

struct ForecastCache;

// The state of the stages before and after the filter. Each list is by channel.
struct Stages {
  std::vector<Intake> intakes;
  // With a fixed step.
  std::vector<DelayLine> lines;
  // With timestamps. The outputs are those of the times before the state's own.
  FramesInFlight frames;
  std::vector<double> earlier_outputs;
  std::vector<BridgedGap> bridges;
  // The states of the stages that define their own, or nothing.
  std::any own_states;
  // The last points were drawn towards a frame that has yet to be taken.
  bool awaits_frame = false;
  // This only spares work in a silence, and is never saved.
  std::shared_ptr<const ForecastCache> forecast_cache;
};

// Holds Stages or nothing, in the room of a pointer, and is copied as a value.
class OptionalStages {
 public:
  OptionalStages() = default;
  OptionalStages(const OptionalStages& other)
      : stages_(other ? std::make_unique<Stages>(*other) : nullptr) {}
  OptionalStages(OptionalStages&&) = default;
  OptionalStages& operator=(OptionalStages other) noexcept {
    stages_.swap(other.stages_);
    return *this;
  }
  ~OptionalStages() = default;

  explicit operator bool() const { return stages_ != nullptr; }
  Stages& operator*() const { return *stages_; }
  Stages* operator->() const { return stages_.get(); }
  Stages& Emplace() { return *(stages_ = std::make_unique<Stages>()); }
  void Reset() { stages_.reset(); }

 private:
  std::unique_ptr<Stages> stages_;
};

struct SeriesState {
  // Frames taken so far, late ones included.
  uint64_t offset = 0;
  Clock clock;
  absl::InlinedVector<ChannelState, 1> channels;
  // Only with a dead time, a grid or rules for its channels.
  OptionalStages stages;
};

}  // namespace leadlag::engine
