// How long a live grid waits before it gives a point in a silence.
#pragma once

#include <algorithm>
#include <cstdint>

#include "client/reading/io/time_units.h"

namespace leadlag::client {

// A sample that is on time should get in before the point that it is for.
inline int64_t GraceNs(int64_t every_ns) { return std::min(every_ns / 2, kSecondNs / 4); }

}  // namespace leadlag::client
