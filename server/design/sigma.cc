#include "server/design/sigma.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "server/numerics/root_cache.h"
#include "server/numerics/work_budget.h"

namespace leadlag::design {
namespace {

// The exponential series gains at least this many bits a term.
constexpr int64_t kBitsPerTerm = 4;

// From sigma for one step to sigma for twice the step: q(z^2) = (-1)^N p(z) p(-z).
Polynomial DoubleTheStep(const Polynomial& sigma) {
  const Polynomial even = Product(sigma, WithScaledArgument(sigma, -1));
  Polynomial doubled;
  for (size_t k = 0; k < even.size(); k += 2) doubled.push_back(even[k]);
  return doubled;
}

size_t SeriesLength() {
  size_t terms = 1;
  for (double bits = 0; bits < static_cast<double>(WorkingBits()); ++terms) {
    bits += kBitsPerTerm + std::ilogb(static_cast<double>(terms));
  }
  return terms + 1;
}

}  // namespace

std::vector<Root> Exponentiated(std::vector<Root> roots, const Real& step) {
  for (Root& root : roots) {
    const bool was_pair = root.IsPair();
    root.value = ExpOfRoot(root.value * step);
    // A very fast pair underflows to a double root at 0.
    if (was_pair && !root.IsPair()) root.multiplicity *= 2;
  }
  return roots;
}

Polynomial SigmaByRoots(const Polynomial& p, const Real& step) {
  return Resized(Reversed(FromRoots(Exponentiated(FindRoots(p), step))), p.size());
}

std::vector<Real> PowerSums(const Polynomial& p, size_t count) {
  // With q the reversed polynomial, the sums from k = 1 are the series of -q'/q.
  const Polynomial q = Reversed(p);
  std::vector<Real> sums = Scaled(SeriesQuotient(Derivative(q), q, count - 1), -1);
  sums.insert(sums.begin(), Whole(p.size() - 1));
  return sums;
}

Polynomial SigmaByNewtonSums(const Polynomial& p, const Real& step) {
  const size_t order = p.size() - 1;
  // The series cancels unless every k r step is small, so the step is halved until they are.
  const int64_t halvings =
      std::max<int64_t>(0, BoundRoots(p).highest_exponent + step.Exponent() + kBitsPerTerm +
                               static_cast<int64_t>(std::bit_width(order)));
  Polynomial series = PowerSums(WithScaledArgument(p, Ldexp(1 / step, halvings)), SeriesLength());
  Real factorial = 1;
  for (size_t m = 1; m < series.size(); ++m) {
    factorial *= Whole(m);
    series[m] /= factorial;
  }

  Polynomial sigma = {1};
  std::vector<Real> exponential_sums = {Whole(order)};
  for (size_t k = 1; k <= order && !WorkBudget::IsSpent(); ++k) {
    exponential_sums.push_back(Evaluate(series, Whole(k)));
    Real sum;
    for (size_t j = 0; j < k; ++j) sum.AddProduct(sigma[j], exponential_sums[k - j]);
    sigma.push_back(-sum / Whole(k));
  }
  for (int64_t k = 0; k < halvings && !WorkBudget::IsSpent(); ++k) sigma = DoubleTheStep(sigma);
  return Resized(std::move(sigma), order + 1);
}

Polynomial Sigma(const Problem& problem, const Polynomial& p) {
  return problem.sigma_route == SigmaRoute::kRoots ? SigmaByRoots(p, problem.step)
                                                   : SigmaByNewtonSums(p, problem.step);
}

Polynomial SeriesInS(const Polynomial& p, size_t terms) {
  Polynomial series(terms);
  Polynomial derivatives = p;
  Real factorial = 1;
  for (size_t j = 0; j < terms; ++j) {
    for (size_t k = 0; k < derivatives.size(); ++k) {
      series[j] += derivatives[k];
      derivatives[k] *= -Whole(k);
    }
    series[j] /= factorial;
    factorial *= Whole(j + 1);
  }
  return series;
}

Real LowestTerm(const Polynomial& p, size_t roots) { return SeriesInS(p, roots + 1).back(); }

}  // namespace leadlag::design
