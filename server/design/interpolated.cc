#include "server/design/interpolated.h"

#include "server/design/sampled_response.h"
#include "server/design/sigma.h"

namespace leadlag::design {

// From each sample on, the next cubic differs from the last by t (t + 1) (t + 2) / 6 times the next
// sample's fourth difference. That piece has the transform (1 + s + s^2 / 3) / s^4.
ExactRecurrence ByCubics(const Problem& problem) {
  const TransferFunction h = problem.InSteps();
  const Polynomial sigma = Sigma(problem, problem.h.den);
  const size_t size = sigma.size() + 2;
  const Polynomial response =
      SampleIntegratedImpulse({Product(h.num, {1, 1, 1 / Real(3)}), h.den}, 4, size + 1);
  return {SeriesProduct(Product(OverPowerOfX(response, 1), Power({1, -1}, 4)), sigma, size),
          Resized(sigma, size)};
}

}  // namespace leadlag::design
