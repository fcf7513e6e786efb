// From a spec to a problem, with a method for whatever names none.
#pragma once

#include <optional>

#include "server/analysis/soundness.h"

namespace leadlag::design {

// What came of trying optimum on a classic filter, in order to choose its method.
struct OptimumTrial {
  Problem problem;
  RoundedRecurrence recurrence;
  Assessment assessment;
};

struct ChosenProblem {
  // Returns the trial if its recurrence is that of `problem`, and otherwise null.
  const OptimumTrial* KeptTrial() const;

  Problem problem;
  // Only a lone classic filter with no method has one.
  std::optional<OptimumTrial> trial;
};

// A classic filter keeps optimum where that is sound, and otherwise gets Tustin with its edges
// prewarped. Filters in series each get their own default.
absl::StatusOr<Problem> ChooseProblem(const Spec& spec);
// The same, for a caller that can reuse the trial.
absl::StatusOr<ChosenProblem> ChooseProblemWithTrial(const Spec& spec);

// Returns the trial if `chosen` has Tustin where optimum used to be the default, and otherwise
// null.
const OptimumTrial* FormerDefault(const Spec& spec, const ChosenProblem& chosen);

}  // namespace leadlag::design
