// Matched poles and zeros: both map by exp, and the gains agree as s tends to 0.
#include <algorithm>

#include "server/design/method_table.h"
#include "server/design/sigma.h"

namespace leadlag::design {
namespace {

// All the zeros at infinity but one.
size_t ZerosAtMinusOne(const TransferFunction& h) {
  return std::max<size_t>(h.den.size() - h.num.size(), 1) - 1;
}

Polynomial MatchedNumerator(const Problem& problem, const Polynomial& sigma) {
  const TransferFunction h = problem.InSteps();
  Polynomial b = Product(Sigma(problem, problem.h.num), Power({1, 1}, ZerosAtMinusOne(h)));
  b = TimesPowerOfX(b, sigma.size() - b.size());
  const size_t zeros = RootsAtZero(h.num);
  const size_t poles = RootsAtZero(h.den);
  return Scaled(b, h.num[zeros] * LowestTerm(sigma, poles) / (h.den[poles] * LowestTerm(b, zeros)));
}

std::vector<Root> MatchedZeros(const Problem& problem) {
  std::vector<Root> zeros = Exponentiated(FindRoots(problem.h.num), problem.step);
  zeros.push_back({{-1, 0}, ZerosAtMinusOne(problem.h)});
  return zeros;
}

}  // namespace

Discretization Matched() { return {.numerator = &MatchedNumerator, .zeros = &MatchedZeros}; }

}  // namespace leadlag::design
