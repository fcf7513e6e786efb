// Impulse invariance: the impulse response, sampled and multiplied by the step.
#include "server/design/method_table.h"
#include "server/design/sampled_response.h"

namespace leadlag::design {
namespace {

Polynomial ImpulseNumerator(const Problem& problem, const Polynomial& sigma) {
  const Polynomial response = SampleIntegratedImpulse(problem.InSteps(), 0, sigma.size() + 1);
  Polynomial b = SeriesProduct(response, sigma, sigma.size());
  // Exactly, since the response obeys sigma from its first sample.
  b.back() = 0;
  return b;
}

}  // namespace

Discretization Impulse() { return {.numerator = &ImpulseNumerator, .integrations = 0}; }

}  // namespace leadlag::design
