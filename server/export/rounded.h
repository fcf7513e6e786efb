// What exported code computes, operation for operation, so that its error can be measured.
#pragma once

#include <array>
#include <complex>
#include <functional>
#include <span>
#include <vector>

#include "server/export/increments.h"

namespace leadlag::design {

using Sections = std::vector<std::array<double, 6>>;

// It starts at rest, and leaves out the whole steps of a dead time.
struct RoundedFilter {
  // In place, and on from the last call.
  std::function<void(std::span<double>)> run;
  // At z = 1 + offset, with exact arithmetic.
  std::function<std::complex<double>(std::complex<double> offset)> response;
  // Of the poles that rounding can move.
  Stability stability = Stability::kStable;
};

// `form` is Increments or Sections, and its coefficients are rounded already.
template <typename Form>
RoundedFilter AsCodeRuns(const Form& form, Precision precision);

}  // namespace leadlag::design
