// The names of the units of time, in files and in flags.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace leadlag::client {

inline constexpr int64_t kSecondNs = 1'000'000'000;
inline constexpr int64_t kDayNs = 86'400 * kSecondNs;

// The nanoseconds in "ms", "seconds", "h" and the like.
std::optional<int64_t> UnitNs(std::string_view name);
// The shortest name of one of those.
std::string_view UnitName(int64_t unit_ns);

}  // namespace leadlag::client
