// A timestamped series' output at any instant from its state's on, through the frames in flight.
// Instants are given as how long before the newest frame they are, and may be after it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "leadlag/engine/plan.h"
#include "leadlag/engine/rules.h"
#include "leadlag/engine/state.h"
#include "server/engine/timed/course.h"

namespace leadlag::engine {

// Sums and differences of times can pass 64 bits.
using Nanoseconds = decltype(FramesInFlight::behind_ns);

class Solution {
 public:
  // It moves the series' channels, bridges and steps, and only reads its frames in flight.
  Solution(const Plan& plan, const Rules& rules, SeriesState& series)
      : Solution(plan, rules, series, series.stages ? &*series.stages : nullptr) {}
  // The same, with the frames in flight and the earlier outputs of `stages`, which may be null.
  Solution(const Plan& plan, const Rules& rules, SeriesState& series, const Stages* stages);

  // Starts from a state that has taken the frames before index `next`.
  void SkipTo(size_t next, Nanoseconds behind_ns) {
    next_ = next;
    behind_ns_ = behind_ns;
  }
  size_t next() const { return next_; }

  // Takes every frame up to that instant into the state, unless the WorkMeter stops it.
  void CatchUp(Nanoseconds ago_ns);
  // The same, and then gives a frame of outputs. No instant is before the last one asked for.
  void OutputsAt(Nanoseconds ago_ns, double* outputs);
  // Takes the one frame in flight, which starts the series, and gives the outputs before it.
  void Begin(double* earlier_outputs);

  // Takes every frame, and then moves the state on by so long with the input held.
  void HoldFor(uint64_t elapsed_ns);

  // Tells `frames`, which it was made with, what has been taken.
  void Commit(FramesInFlight& frames) const;
  // The same, once it has moved the state itself to that instant, which may be within a step.
  void CommitAt(Nanoseconds ago_ns, FramesInFlight& frames);

  // The channels whose outputs have overflowed in the frames that were taken.
  const std::vector<size_t>& overflowed() const { return overflowed_; }

 private:
  // One channel's way from the sample that its state is at to the next that it will take.
  struct Leg {
    // Null if none is known, and the input holds still.
    const Arrival* to = nullptr;
    uint64_t step_ns = 0;
    // The part of the step that the channel has spent waiting in a bridged gap.
    uint64_t waited_ns = 0;
    // For the outputs along it, as in Outlet::Show.
    uint32_t missing_run = 0;
  };

  Leg LegOf(size_t index) const;
  Course CourseOf(size_t index, const Outlet& outlet, const Arrival* to, uint64_t step_ns) const;
  // Of the next frame in flight. Null and 0 if there is none.
  const Arrival* Next(size_t channel) const;
  uint64_t NextStep() const;
  void TakeNextFrame(double* earlier_outputs);
  void Take(size_t index, const Arrival& arrival, uint64_t step_ns, double* earlier_outputs);
  void MoveToArrival(size_t index, const Outlet& outlet, const Arrival& arrival, uint64_t step_ns);
  void MoveWithinStep(size_t index, const Outlet& outlet, const Leg& leg, uint64_t elapsed_ns);
  double OutputAfter(size_t index, uint64_t elapsed_ns) const;

  const Plan& plan_;
  const Rules& rules_;
  std::span<ChannelState> channels_;
  // Empty for a series with no stages.
  std::span<BridgedGap> bridges_;
  Clock& clock_;
  const Stages* stages_;
  size_t next_ = 0;
  Nanoseconds behind_ns_ = 0;
  std::vector<size_t> overflowed_;
};

}  // namespace leadlag::engine
