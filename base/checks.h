// Checks on single fields, with messages that name them.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <string_view>

#include "base/errors.h"

namespace leadlag {

inline absl::Status CheckFinite(std::string_view field, double value) {
  if (std::isfinite(value)) return absl::OkStatus();
  return BadField(field, "is {}, but must be a finite number", value);
}

inline absl::Status CheckFinite(std::string_view field, std::span<const double> values) {
  for (size_t i = 0; i < values.size(); ++i) {
    if (!std::isfinite(values[i])) return CheckFinite(fmt::format("{}[{}]", field, i), values[i]);
  }
  return absl::OkStatus();
}

// Whether every number in every list is finite.
template <typename Lists = std::initializer_list<std::span<const double>>>
bool AllFinite(const Lists& lists) {
  return std::ranges::all_of(lists, [](std::span<const double> list) {
    return std::ranges::all_of(list, [](double entry) { return std::isfinite(entry); });
  });
}

inline absl::Status CheckPositive(std::string_view field, double value) {
  if (std::isfinite(value) && value > 0) return absl::OkStatus();
  return BadField(field, "is {}, but must be a finite number above 0", value);
}

// For values that C++ callers can cast from any integer. The enumerators count from 0.
template <typename Enum>
absl::Status CheckEnum(std::string_view field, Enum value, size_t count) {
  if (static_cast<size_t>(value) < count) return absl::OkStatus();
  return BadField(field, "is {}, but must be one of its {} enumerators", static_cast<size_t>(value),
                  count);
}

}  // namespace leadlag
