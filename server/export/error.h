// How far rounding takes an export from the filter. docs/export.md defines it.
#pragma once

#include "server/export/rounded.h"

namespace leadlag::design {

// A fraction of the peak, or infinity if the rounding has made the filter unstable.
double MeasureError(RoundedFilter rounded, const Design& design, const engine::Plan& plan,
                    const Increments& unrounded);

}  // namespace leadlag::design
