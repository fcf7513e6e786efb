// What the author of a design should know about it.
#pragma once

#include <vector>

#include "leadlag/design/design.h"
#include "server/analysis/soundness.h"
#include "server/design/recurrence.h"

namespace leadlag::design {

// For whoever runs the filter: that it is unstable, or else that it is not sound.
std::vector<Warning> FindHarm(const Spec& spec, const Problem& problem,
                              const RoundedRecurrence& recurrence);
// The same, for a recurrence that has been assessed already.
std::vector<Warning> FindHarm(const Spec& spec, const Problem& problem,
                              const RoundedRecurrence& recurrence, const Assessment& assessment);
// The same for a timestamped filter, before its steps are known.
std::vector<Warning> FindHarm(const TransferFunction& h);

// Those, and what is of use to whoever takes its coefficients. `design` is complete but for its
// warnings.
std::vector<Warning> FindWarnings(const Spec& spec, const Problem& problem,
                                  const RoundedRecurrence& recurrence, const Design& design);

}  // namespace leadlag::design
