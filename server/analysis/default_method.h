// From a spec to a problem, with a method for whatever names none.
#pragma once

#include <optional>

#include "server/analysis/soundness.h"

namespace leadlag::design {

// A classic filter keeps optimum where that is sound, and otherwise gets Tustin with its edges
// prewarped. Filters in series each get their own default.
absl::StatusOr<Problem> ChooseProblem(const Spec& spec);

// If `chosen` has Tustin where optimum used to be the default: the spec for that filter.
std::optional<Spec> FormerDefault(const Spec& spec, const Problem& chosen);

}  // namespace leadlag::design
