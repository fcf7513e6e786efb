// Puts a timestamped series' frames in flight: through each channel's intake, and through the rules
// that depend on how much time has passed.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "leadlag/engine/plan.h"
#include "leadlag/engine/rules.h"
#include "leadlag/engine/state.h"

namespace leadlag::engine {

class TimedIntake {
 public:
  TimedIntake(const Plan& plan, const Rules& rules, SeriesState& series);

  // `frame` is what it is marked as. It comes `step_ns` after the newest frame.
  void Push(size_t frame, uint64_t step_ns, const double* samples, Marks& marks);

  // Whether any good sample differs from its channel's last reading.
  bool HasOtherReading(const double* samples) const;

  // If every sample is missing or out of range, and is bridged, marks them and returns true.
  // Leaving such a frame out lets a grid's points wait for the other end of the bridge.
  bool LeaveOutIfAllBridged(size_t frame, const double* samples, Marks& marks);

  // Adds a frame for each instant, less than `within_ns` after the newest frame, at which a held
  // spike has stood for long enough. Returns the time to the last of them.
  uint64_t PushStandingSpikes(uint64_t within_ns);

  // For a silence that becomes part of the series' past. It adds the frames of standing spikes, and
  // returns how much of the silence comes after them.
  uint64_t PassSilence(uint64_t silence_ns);

  // The index of a channel's sample in the call.
  uint32_t Position(size_t frame, size_t index) const {
    return static_cast<uint32_t>(frame * stages_.intakes.size() + index);
  }

 private:
  // Starts a bridged channel again if its last good sample is beyond the longest gap.
  void CheckGapOfChannel(size_t frame, size_t index, uint64_t step_ns, Marks& marks);
  // The steps to the two newest frames, newest first.
  std::array<uint64_t, kTimedHistory> NewestSteps() const;

  const Plan& plan_;
  const Rules& rules_;
  const Clock& clock_;
  Stages& stages_;
};

// Whether TimedIntake::PushStandingSpikes would add any frame.
bool HasStandingSpike(const Plan& plan, const SeriesState& series, uint64_t within_ns);

}  // namespace leadlag::engine
