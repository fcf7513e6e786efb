// Which frequencies a sample rate can carry.
#pragma once

#include <cmath>
#include <string_view>

#include "base/checks.h"

namespace leadlag::design {

// How the signal is sampled, as far as checks need to know.
struct Reach {
  double step_seconds = 0;
  double nyquist_hz = HUGE_VAL;

  absl::Status CheckFrequency(std::string_view field, double hz) const {
    LEADLAG_RETURN_IF_ERROR(CheckPositive(field, hz));
    if (hz < nyquist_hz) return absl::OkStatus();
    return BadField(field,
                    "is {}, but a step of {} s only reaches {} Hz; lower it or sample faster", hz,
                    step_seconds, nyquist_hz);
  }
};

}  // namespace leadlag::design
