// Weighted least squares, again and again. A first search finds how little weight the outside can
// have. Then, as in Lawson's method, each frequency's weight follows its error or its gain.
#include "server/design/methods/fit_search.h"

#include <algorithm>
#include <utility>

#include "server/numerics/toeplitz.h"
#include "server/numerics/work_budget.h"

namespace leadlag::design {
namespace {

// The ceiling is 1.5, and the rest is for what lies between the nodes.
constexpr double kHighestGain = 1.47;
constexpr double kAimedGain = 1.42;
// Of the outside's weight. The least leaves errors below a double's rounding.
constexpr int64_t kLeastWeightExponent = -128;
constexpr int64_t kMostWeightExponent = 16;
constexpr double kLightestNode = 0x1p-30;
constexpr size_t kWorkInRounds = 200'000;
constexpr int64_t kRoughBits = 64;

using Target = Complex FitNode::*;

struct NormalEquations {
  Vector first_row;
  Vector right;
};

NormalEquations EquationsOf(const std::vector<FitNode>& nodes, const std::vector<double>& weights,
                            Target target, size_t terms) {
  NormalEquations sums = {Vector(terms), Vector(terms)};
  for (size_t i = 0; i < nodes.size() && !WorkBudget::IsSpent(); ++i) {
    const FitNode& node = nodes[i];
    const Real weight = node.scale * node.scale * weights[i];
    const Complex pull = node.*target * weight;
    for (size_t k = 0; k < terms; ++k) {
      sums.first_row[k].AddProduct(weight, node.real_powers[k]);
      sums.right[k].AddProduct(pull.re, node.real_powers[k]);
      sums.right[k].AddProduct(pull.im, node.imaginary_powers[k]);
    }
  }
  return sums;
}

Polynomial Solve(const NormalEquations& inside, const NormalEquations& outside, int64_t exponent) {
  const Real weight = Ldexp(1, exponent);
  return SolveToeplitz(PlusMultiple(inside.first_row, weight, outside.first_row),
                       PlusMultiple(inside.right, weight, outside.right));
}

Real Distance(const FitNode& node, const Polynomial& q, Target target) {
  const Complex miss =
      Complex{Dot(q, node.real_powers), Dot(q, node.imaginary_powers)} - node.*target;
  const ScopedPrecision rough(kRoughBits);
  return node.scale * Abs(miss);
}

// As multiples of their references.
std::vector<double> Gains(const std::vector<FitNode>& outside, const Polynomial& q) {
  std::vector<double> gains(outside.size());
  for (size_t i = 0; i < outside.size() && !WorkBudget::IsSpent(); ++i) {
    const Real gain = Distance(outside[i], q, &FitNode::silent);
    gains[i] = gain.IsZero() ? 0 : (gain / outside[i].reference).ToDouble();
  }
  return gains;
}

bool AreUnderCeiling(const std::vector<double>& gains) {
  return std::ranges::all_of(gains, [](double gain) { return gain <= kHighestGain; });
}

class Search {
 public:
  // `target` is what q is drawn to outside the band.
  Search(const std::vector<FitNode>& inside, const std::vector<FitNode>& outside, Target target)
      : inside_(inside),
        outside_(outside),
        target_(target),
        terms_(inside[0].real_powers.size()),
        inside_weights_(inside.size(), 1),
        outside_weights_(outside.size(), 1) {
    for (const FitNode& node : inside) peak_ = std::max(peak_, node.reference);
  }

  std::optional<FitResult> Run() {
    const size_t work = (inside_.size() + outside_.size()) * (terms_ + 1);
    const size_t rounds = std::clamp<size_t>(kWorkInRounds / work, 6, 24);
    for (size_t round = 0; round < rounds && !WorkBudget::IsSpent(); ++round) {
      const NormalEquations near = EquationsOf(inside_, inside_weights_, &FitNode::wanted, terms_);
      const NormalEquations far = EquationsOf(outside_, outside_weights_, target_, terms_);
      if (round == 0) FindLeastWeight(near, far);
      Judge(Solve(near, far, exponent_));
      if (best_ && best_->worst_error <= Ldexp(peak_, -56)) break;
    }
    return std::move(best_);
  }

 private:
  void FindLeastWeight(const NormalEquations& near, const NormalEquations& far) {
    for (int64_t too_little = kLeastWeightExponent; exponent_ - too_little > 1;) {
      const int64_t middle = (too_little + exponent_) / 2;
      (AreUnderCeiling(Gains(outside_, Solve(near, far, middle))) ? exponent_ : too_little) =
          middle;
    }
  }

  void Judge(Polynomial q) {
    Vector errors;
    for (const FitNode& node : inside_) errors.push_back(Distance(node, q, &FitNode::wanted));
    const Real worst = std::ranges::max(errors);
    const std::vector<double> gains = Gains(outside_, q);
    if (AreUnderCeiling(gains) && (!best_ || worst < best_->worst_error))
      best_ = {std::move(q), worst};
    if (worst.IsZero()) return;

    double total = 0;
    for (size_t i = 0; i < errors.size(); ++i)
      total += inside_weights_[i] *= (errors[i] / worst).ToDouble();
    for (double& weight : inside_weights_)
      weight = std::max(weight / total * static_cast<double>(errors.size()), kLightestNode);
    for (size_t i = 0; i < gains.size(); ++i) {
      const double excess = std::clamp(gains[i] / kAimedGain, 0.8, 1.6);
      outside_weights_[i] *= excess * excess * excess;
    }
  }

  const std::vector<FitNode>& inside_;
  const std::vector<FitNode>& outside_;
  Target target_;
  size_t terms_;
  std::vector<double> inside_weights_;
  std::vector<double> outside_weights_;
  int64_t exponent_ = kMostWeightExponent;
  Real peak_;
  std::optional<FitResult> best_;
};

}  // namespace

std::optional<FitResult> SearchFit(const std::vector<FitNode>& inside,
                                   const std::vector<FitNode>& outside) {
  // Near H is the better place for the outside to be, but a few taps may not get it there.
  std::optional<FitResult> result = Search(inside, outside, &FitNode::wanted).Run();
  return result ? result : Search(inside, outside, &FitNode::silent).Run();
}

}  // namespace leadlag::design
