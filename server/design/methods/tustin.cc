// Tustin's bilinear transform.
#include "server/design/method_table.h"

namespace leadlag::design {
namespace {

Polynomial TrapezoidWeights(const Problem& problem) {
  if (!problem.choice.prewarp_hz) return {0.5, 0.5};
  const Real half_angle = Real::Pi() * *problem.choice.prewarp_hz * problem.step;
  const Real weight = Sin(half_angle) / (2 * half_angle * Cos(half_angle));
  return {weight, weight};
}

}  // namespace

Discretization Tustin() { return {.substitution = &TrapezoidWeights, .takes_prewarp = true}; }

}  // namespace leadlag::design
