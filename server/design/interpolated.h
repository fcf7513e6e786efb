// What a timestamped filter comes to when its samples are evenly spaced.
#pragma once

#include "server/design/recurrence.h"

namespace leadlag::design {

// With the input between samples taken as the cubic through the newest four. `problem` is for foh,
// which is the same for straight lines, as zoh is for a held input.
ExactRecurrence ByCubics(const Problem& problem);

}  // namespace leadlag::design
