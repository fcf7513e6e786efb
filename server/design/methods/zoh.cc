// The zero-order hold, which is exact when the input is constant between samples.
#include "server/design/method_table.h"
#include "server/design/sampled_response.h"

namespace leadlag::design {
namespace {

// One held sample is the difference of two steps.
Polynomial ZohNumerator(const Problem& problem, const Polynomial& sigma) {
  const Polynomial step_response = SampleIntegratedImpulse(problem.InSteps(), 1, sigma.size() + 1);
  return SeriesProduct(Product(step_response, {1, -1}), sigma, sigma.size());
}

}  // namespace

Discretization ZeroOrderHold() { return {.numerator = &ZohNumerator, .integrations = 1}; }

}  // namespace leadlag::design
