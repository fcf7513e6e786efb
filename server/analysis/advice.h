// Warnings of a filter that is not sound, with what would do better. Each cure has been tried.
#pragma once

#include <optional>

#include "leadlag/design/warning.h"
#include "server/analysis/soundness.h"

namespace leadlag::design {

// `problem` is the spec's, and `assessment` says that it is not sound.
Warning WarnOfUnsoundness(const Spec& spec, const Problem& problem, const Assessment& assessment);

// `spec` has no step.
std::optional<Warning> WarnOfSteps(const Spec& spec, double step_seconds);

}  // namespace leadlag::design
