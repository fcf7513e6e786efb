#include "server/design/methods/fit.h"

#include <algorithm>
#include <utility>

#include "server/design/method_table.h"
#include "server/design/methods/fit_frequencies.h"
#include "server/design/methods/fit_search.h"
#include "server/design/methods/optimum.h"
#include "server/design/sigma.h"
#include "server/numerics/work_budget.h"

namespace leadlag::design {
namespace {

// Beyond those that the spread of the nodes' weights takes.
constexpr int64_t kSpareBits = 320;

// The DC gain or an integrator's slope is the first term that does not cancel. From 0 Hz, the error
// of several integrators is bounded only if they are all matched.
size_t ExactTerms(const TransferFunction& h, bool from_zero, bool keeps_slope) {
  const size_t poles = RootsAtZero(h.den);
  return std::max({std::min(RootsAtZero(h.num), poles) + 1, from_zero ? poles : 0,
                   size_t{keeps_slope ? 2U : 1U}});
}

class NodeMaker {
 public:
  NodeMaker(const Problem& problem, size_t exact_terms, size_t free_terms)
      : h_(problem.InSteps()),
        delay_(problem.inner_delay),
        sigma_(SigmaByRoots(problem.h.den, problem.step)),
        exact_(MatchAtDc(problem, sigma_, exact_terms)),
        free_terms_(free_terms) {}

  std::vector<FitNode> At(const std::vector<double>& frequencies) const {
    std::vector<FitNode> nodes;
    for (size_t i = 0; i < frequencies.size() && !WorkBudget::IsSpent(); ++i)
      nodes.push_back(At(frequencies[i]));
    return nodes;
  }

  const Polynomial& exact() const { return exact_; }

 private:
  FitNode At(double frequency) const {
    const Complex s = {0, 2 * Real::Pi() * frequency};
    const Complex back = Exp(Complex{0, -s.im});
    FitNode node;
    for (Complex power = {1, 0}; node.real_powers.size() < free_terms_; power = power * back) {
      node.real_powers.push_back(power.re);
      node.imaginary_powers.push_back(power.im);
    }
    Complex differences = {1, 0};
    for (size_t k = 0; k < exact_.size(); ++k) differences = differences * (Complex{1, 0} - back);
    const Complex feedback = Evaluate(sigma_, back);
    const Complex h = Evaluate(h_.num, s) / Evaluate(h_.den, s) * Exp(Complex{0, -s.im * delay_});
    node.scale = Abs(differences / feedback);
    node.silent = (Complex() - Evaluate(exact_, back)) / differences;
    node.wanted = h * feedback / differences + node.silent;
    node.reference = Abs(h);
    return node;
  }

  TransferFunction h_;
  Real delay_;
  Polynomial sigma_;
  Polynomial exact_;
  size_t free_terms_;
};

int64_t SpreadBits(const std::vector<FitNode>& inside, const std::vector<FitNode>& outside) {
  int64_t least = INT32_MAX;
  int64_t most = INT32_MIN;
  for (const std::vector<FitNode>* nodes : {&inside, &outside}) {
    for (const FitNode& node : *nodes) {
      least = std::min(least, node.scale.Exponent());
      most = std::max(most, node.scale.Exponent());
    }
  }
  return std::max<int64_t>(0, 2 * (most - least));
}

// Below the band an integrator has no largest gain, and is held to its own at each frequency.
void SetReferences(const std::vector<double>& frequencies, double lowest_counted,
                   std::vector<FitNode>& outside) {
  Real largest;
  for (size_t i = 0; i < outside.size(); ++i) {
    if (frequencies[i] > lowest_counted) largest = std::max(largest, outside[i].reference);
  }
  for (FitNode& node : outside) node.reference = std::max(node.reference, largest);
}

// So that a tap that should be 0 is.
Polynomial WithoutNoise(Polynomial q, const Polynomial& exact) {
  int64_t size = INT32_MIN;
  for (const Polynomial* p : {&std::as_const(q), &exact}) {
    for (const Real& c : *p) size = std::max(size, c.Exponent());
  }
  if (size == INT32_MIN) return q;
  const Real large = Ldexp(1, size + kSpareBits / 2);
  for (Real& c : q) c = (c + large) - large;
  return q;
}

Polynomial FitNumeratorOf(const Problem& problem, const Polynomial& sigma) {
  const FittedNumerator& fitted = *problem.fitted;
  Polynomial exact = MatchAtDc(problem, sigma, fitted.exact_terms);
  if (fitted.q.empty()) return exact;
  return PlusMultiple(std::move(exact), 1, Product(Power({1, -1}, fitted.exact_terms), fitted.q));
}

}  // namespace

absl::Status FitNumerator(Problem& problem, bool keeps_slope) {
  constexpr int64_t kMostBits = 1 << 14;
  Fit& fit = *problem.choice.fit;
  const double low = fit.band.low_hz * problem.reach.step_seconds;
  const double high = fit.band.high_hz * problem.reach.step_seconds;
  const size_t exact_terms = ExactTerms(problem.h, low == 0, keeps_slope);
  if (fit.taps < exact_terms) {
    return BadField("taps", "is {}, but this system needs {} to be exact at DC", fit.taps,
                    Cure("taps", fmt::to_string(exact_terms)).As(fmt::to_string(exact_terms)));
  }
  Problem by_roots = problem;
  by_roots.sigma_route = SigmaRoute::kRoots;
  const int64_t lost_bits = by_roots.LostBits();
  if (lost_bits > kMostBits) return TooHard();
  const ScopedPrecision first_precision(lost_bits + kSpareBits);
  const FitFrequencies frequencies =
      ChooseFitFrequencies(problem, low, high > 0.5 - 1e-12 ? 0.5 : high, fit.taps);
  if (frequencies.inside.size() < 2 * size_t{fit.taps})
    return Invalid("the band is too narrow to fit over, or lies on a pole of H(s); widen it");
  const NodeMaker scout(problem, exact_terms, 0);
  const int64_t spread_bits =
      SpreadBits(scout.At(frequencies.inside), scout.At(frequencies.outside));
  if (spread_bits > kMostBits) return TooHard();

  const ScopedPrecision precision(std::max(lost_bits, spread_bits) + kSpareBits);
  const NodeMaker maker(problem, exact_terms, fit.taps - exact_terms);
  const std::vector<FitNode> inside = maker.At(frequencies.inside);
  std::vector<FitNode> outside = maker.At(frequencies.outside);
  LEADLAG_RETURN_IF_ERROR(WorkBudget::Status());
  const bool integrates = RootsAtZero(problem.h.den) > RootsAtZero(problem.h.num);
  SetReferences(frequencies.outside, integrates ? low : 0, outside);
  std::optional<FitResult> result = SearchFit(inside, outside);
  LEADLAG_RETURN_IF_ERROR(WorkBudget::Status());
  if (!result) {
    return Invalid(
        "with {} taps, no fit keeps the gain outside the band within 1.5 times that of H(s); give "
        "more taps, or another band",
        fit.taps);
  }
  // No double can show less.
  const Real rounding =
      Ldexp(std::ranges::max_element(inside, std::less(), &FitNode::reference)->reference, -53);
  fit.worst_error = std::max(result->worst_error, rounding).ToDouble();
  problem.fitted = std::make_shared<const FittedNumerator>(
      FittedNumerator{exact_terms, WithoutNoise(std::move(result->q), maker.exact())});
  return absl::OkStatus();
}

Discretization BandFit() { return {.numerator = &FitNumeratorOf, .takes_fractions = true}; }

}  // namespace leadlag::design
