// One channel's way from a timestamped sample towards the next, which can stop at any instant.
#pragma once

#include <cstdint>

#include "server/engine/outlet.h"
#include "server/engine/timed/timed_move.h"

namespace leadlag::engine {

class Course {
 public:
  // Towards `next`, which is `step_ns` on. If that is null, or starts the channel again, the input
  // holds still. The channel has started.
  Course(const Outlet& outlet, const ChannelState& channel, const Clock& clock, const Arrival* next,
         uint64_t step_ns);

  // The filter's input, which is a rate if its output is. At the end it is the limit from before.
  double InputAt(uint64_t elapsed_ns) const;
  // From the channel's own state, and within its limits.
  void Move(double* state, uint64_t elapsed_ns) const;

 private:
  template <size_t kTerms>
  void Shape(const ChannelState& channel, const Clock& clock, double value);
  template <size_t kTerms>
  void MoveFreely(double* state, uint64_t from_ns, uint64_t to_ns) const;
  // When the input stops or starts driving the output beyond this limit; 0 if not in this step.
  uint64_t TurnAt(double limit) const;

  const Outlet& outlet_;
  const TimedPlan& timed_;
  uint64_t step_ns_;
  InputShape<4> shape_ = {};
  double end_;
};

}  // namespace leadlag::engine
