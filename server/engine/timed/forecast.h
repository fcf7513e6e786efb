// Solves a timestamped series beyond the instant that its state has reached, and leaves the series
// as it was. That gives the points of a silence, and those before a frame that is not yet taken.
#pragma once

#include <any>
#include <optional>
#include <vector>

#include "server/engine/timed/solution.h"
#include "server/engine/timed/timed_intake.h"

namespace leadlag::engine {

class Forecast {
 public:
  Forecast(const Plan& plan, const Rules& rules, SeriesState& series);
  // Withdraws the frames that were supposed.
  ~Forecast();
  Forecast(const Forecast&) = delete;
  Forecast& operator=(const Forecast&) = delete;

  // Returns an intake whose frames are in flight only while this object exists. Call it at most
  // once, and before SolutionFrom.
  TimedIntake Suppose();

  // Returns a solution for the instants from this one on, which must not outlive this object. It
  // goes on from where the last forecast got to, so no frame in flight is solved again and again.
  Solution SolutionFrom(Nanoseconds ago_ns);

 private:
  struct BeforeSupposing {
    std::vector<Intake> intakes;
    std::any own_states;
    size_t frames_end;
    Nanoseconds behind_ns;
  };

  const Plan& plan_;
  const Rules& rules_;
  SeriesState& series_;
  std::optional<BeforeSupposing> before_;
  // This has the parts of the series that a solution moves.
  SeriesState copy_;
};

}  // namespace leadlag::engine
