// The form that the C export runs:
//
//   y = output . s + direct x,    s += change s + input x.
//
// It is the engine's, in which a slow filter's coefficients are small numbers that keep all their
// digits, and not numbers near 1. But each pole at zero gets a state of its own, so that rounding
// cannot make an integrator leak or grow.
#pragma once

#include <cstddef>
#include <vector>

#include "leadlag/design/compile.h"
#include "server/export/export.h"

namespace leadlag::design {

struct Increments {
  using Column = std::vector<double>;

  size_t size() const { return input.size(); }

  // By row.
  std::vector<Column> change;
  Column input;
  Column output;
  double direct = 0;
  // The states from here on are the integrals.
  size_t first_integral = 0;
  // The state under a constant unit input, with the integrals empty.
  Column steady;
  // At a limit, the state stands still at per_output y + per_input x.
  Column per_output;
  Column per_input;
};

// The filter has a fixed step.
Increments IncrementsOf(const CompiledFilter& filter, Precision precision);

}  // namespace leadlag::design
