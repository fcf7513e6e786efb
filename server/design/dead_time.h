// Shares a dead time out between a delay line and the numerator.
#pragma once

#include "server/design/problem.h"

namespace leadlag::design {

// The spec's own dead time and that of its system.
absl::StatusOr<double> DeadTimeOf(const Spec& spec, const TransferFunction& h);

// Gives the fraction of a step to the first stage whose method takes one, together with up to
// `look_ahead` steps in all.
absl::Status PlaceDeadTime(double delay_seconds, double look_ahead, Problem& problem);

}  // namespace leadlag::design
