// What the author of a design should know about it.
#pragma once

#include <vector>

#include "leadlag/design/design.h"
#include "server/design/recurrence.h"

namespace leadlag::design {

// `design` is complete but for its warnings.
std::vector<Warning> FindWarnings(const Problem& problem, const ExactRecurrence& exact,
                                  const Design& design);

}  // namespace leadlag::design
