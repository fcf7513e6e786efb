// The first-order hold, which is exact when the input is a straight line between samples.
#include "server/design/method_table.h"
#include "server/design/sampled_response.h"

namespace leadlag::design {
namespace {

// One sample's triangle is the second difference of a ramp, and starts a step early.
Polynomial FohNumerator(const Problem& problem, const Polynomial& sigma) {
  const Polynomial ramp_response = SampleIntegratedImpulse(problem.InSteps(), 2, sigma.size() + 1);
  return SeriesProduct(Product(OverPowerOfX(ramp_response, 1), {1, -2, 1}), sigma, sigma.size());
}

}  // namespace

Discretization FirstOrderHold() { return {.numerator = &FohNumerator, .integrations = 2}; }

}  // namespace leadlag::design
