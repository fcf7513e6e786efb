// What the input is taken to do between timestamps. proto/leadlag/v1/filter.proto defines each.
#pragma once

#include <cstdint>

namespace leadlag::engine {

enum class Interpolation : uint8_t { kLinear, kHold, kCubic };

}  // namespace leadlag::engine
