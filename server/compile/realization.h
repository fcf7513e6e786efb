// The state-space form that the engine runs.
//
// With v for z or s, H = num(v) / den(v) and den monic, a state is the numerator n(v) of the free
// response that it would give, written in the basis of orthogonal_basis.h. So:
//   - the first coordinate is the output, less the direct term;
//   - the state's length never grows, and neither do rounding errors;
//   - every history has a state, even where a zero cancels a pole;
//   - a slow filter leaves rest through small entries that keep all their digits.
//
// Poles that do not decay have no such basis, so it is built for poles moved just far enough in:
// scaled to within 1 - 2^-24 of the origin in z, or shifted to 2^-30 a second left of the axis in
// s.
//
// Saved states are coordinates in this basis. Changing it needs a new state format.
#pragma once

#include <cstdint>

#include "leadlag/engine/plan.h"
#include "server/design/problem.h"
#include "server/numerics/matrix.h"
#include "server/numerics/orthogonal_basis.h"

namespace leadlag::design {

struct Realization {
  // In ascending powers of v, both with N + 1 entries.
  Polynomial num;
  Polynomial den;
  Basis basis;
  // At s = 0 or z = 1.
  size_t poles_at_origin = 0;
  // The precision that all this was worked at.
  int64_t bits = 0;
  // s' = change s + input x per second, or s += change s + input x per sample.
  Matrix change;
  Vector input;
  // All but `motion` and `has_unit_dc_gain`.
  engine::Plan outline;
  // As in engine::BlockPlan.
  double system_spread = 1;
  // The H(s) that this realises, and whether that only stands for a recurrence that was given.
  TransferFunction system;
  bool is_given = false;
};

// The problem has passed CheckMethod.
absl::StatusOr<Realization> RealizeDiscrete(const Problem& problem);

// `h` is proper.
absl::StatusOr<Realization> RealizeContinuous(const TransferFunction& h);

}  // namespace leadlag::design
