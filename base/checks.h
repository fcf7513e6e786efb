// Checks on single fields, with messages that name them.
#pragma once

#include <cmath>
#include <optional>
#include <span>
#include <string_view>

#include "base/errors.h"

namespace leadlag::design {

inline absl::Status CheckFinite(std::string_view field, double value) {
  if (std::isfinite(value)) return absl::OkStatus();
  return Invalid("{} is {}, but must be a finite number", field, value);
}

inline absl::Status CheckFinite(std::string_view field, std::span<const double> values) {
  for (size_t i = 0; i < values.size(); ++i) {
    if (!std::isfinite(values[i])) return CheckFinite(fmt::format("{}[{}]", field, i), values[i]);
  }
  return absl::OkStatus();
}

inline absl::Status CheckPositive(std::string_view field, double value) {
  if (std::isfinite(value) && value > 0) return absl::OkStatus();
  return Invalid("{} is {}, but must be a finite number above 0", field, value);
}

// How the signal is sampled, as far as checks need to know.
struct Reach {
  double step_seconds = 0;
  double nyquist_hz = HUGE_VAL;

  absl::Status TooHigh(std::string_view field, double hz) const {
    return Invalid("{} is {}, but a step of {} s only reaches {} Hz; lower it or sample faster",
                   field, hz, step_seconds, nyquist_hz);
  }

  absl::Status CheckFrequency(std::string_view field, double hz) const {
    LEADLAG_RETURN_IF_ERROR(CheckPositive(field, hz));
    return hz < nyquist_hz ? absl::OkStatus() : TooHigh(field, hz);
  }
};

}  // namespace leadlag::design
