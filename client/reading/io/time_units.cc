#include "client/reading/io/time_units.h"

#include "client/reading/io/text.h"

namespace leadlag::client {

std::optional<int64_t> UnitNs(std::string_view name) {
  const std::string unit = Lower(name);
  if (IsOneOf(unit, {"ns", "nsec", "nanos", "nanoseconds"})) return 1;
  if (IsOneOf(unit, {"us", "µs", "μs", "usec", "micros", "microseconds"})) return 1000;
  if (IsOneOf(unit, {"ms", "msec", "millis", "milliseconds"})) return 1'000'000;
  if (IsOneOf(unit, {"s", "sec", "secs", "second", "seconds"})) return kSecondNs;
  if (IsOneOf(unit, {"min", "mins", "minute", "minutes"})) return 60 * kSecondNs;
  if (IsOneOf(unit, {"h", "hr", "hour", "hours"})) return 3600 * kSecondNs;
  if (IsOneOf(unit, {"d", "day", "days"})) return kDayNs;
  return std::nullopt;
}

std::string_view UnitName(int64_t unit_ns) {
  for (const std::string_view name : {"ns", "us", "ms", "s", "min", "h"}) {
    if (UnitNs(name) == unit_ns) return name;
  }
  return "d";
}

}  // namespace leadlag::client
