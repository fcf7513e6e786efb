#include "server/design/sections.h"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace leadlag::design {
namespace {

// A real factor of degree 1 or 2 in 1/z.
struct Factor {
  Polynomial coefficients;
  // In the upper half plane; infinite for a delay.
  std::complex<double> root;

  size_t Degree() const { return coefficients.size() - 1; }
};

std::vector<Factor> Factors(const std::vector<Root>& roots) {
  std::vector<Factor> factors;
  for (const Root& root : roots) {
    const std::complex<double> upper(root.value.re.ToDouble(), Abs(root.value.im).ToDouble());
    factors.insert(factors.end(), root.multiplicity, {Reversed(FactorOf(root)), upper});
  }
  return factors;
}

size_t TotalDegree(const std::vector<Factor>& factors) {
  size_t degree = 0;
  for (const Factor& factor : factors) degree += factor.Degree();
  return degree;
}

// Removes the factor with the least `distance`, and a second real one if that was real and
// `degree` is 2. Returns their product. `degree` is 1 only when one real factor is left.
template <typename Distance>
Factor TakeNearest(std::vector<Factor>& factors, size_t degree, const Distance& distance) {
  const auto take = [&](bool real_only) {
    const auto nearest = std::ranges::min_element(factors, {}, [&](const Factor& factor) {
      return std::tuple(real_only && factor.Degree() == 2, distance(factor.root),
                        factor.root.real());
    });
    Factor taken = std::move(*nearest);
    factors.erase(nearest);
    return taken;
  };
  const auto reals = std::ranges::count(factors, 1, &Factor::Degree);
  // A lone real factor has no partner, and waits for the last, first-order section.
  if (degree == 2 && reals == 1) {
    const auto lone = std::ranges::find(factors, 1, &Factor::Degree);
    Factor waiting = std::move(*lone);
    factors.erase(lone);
    Factor pair = take(false);
    factors.push_back(std::move(waiting));
    return pair;
  }
  Factor taken = take(false);
  if (taken.Degree() < degree)
    taken.coefficients = Product(taken.coefficients, take(true).coefficients);
  return taken;
}

}  // namespace

std::vector<Section> MakeSections(const std::vector<Root>& zeros, const std::vector<Root>& poles,
                                  const Real& gain) {
  std::vector<Factor> top = Factors(zeros);
  std::vector<Factor> bottom = Factors(poles);
  if (bottom.empty()) return {{gain.ToDouble(), 0, 0, 1, 0, 0}};
  top.insert(top.end(), TotalDegree(bottom) - TotalDegree(top), {{0, 1}, HUGE_VAL});

  std::vector<std::pair<Polynomial, Polynomial>> stages;
  Real size = Abs(gain);
  while (!bottom.empty()) {
    const size_t degree = std::min<size_t>(TotalDegree(bottom), 2);
    const Factor den =
        TakeNearest(bottom, degree, [](auto root) { return std::abs(1 - std::abs(root)); });
    const Factor num =
        TakeNearest(top, degree, [&](auto root) { return std::abs(root - den.root); });
    Real largest;
    for (const Real& c : num.coefficients) largest = std::max(largest, Abs(c));
    size *= largest;
    stages.emplace_back(Scaled(num.coefficients, 1 / largest), den.coefficients);
  }

  const Real share = Pow(size, 1 / Whole(stages.size()));
  std::vector<Section> sections;
  for (auto stage = stages.rbegin(); stage != stages.rend(); ++stage) {
    const Real factor = sections.empty() && gain < 0 ? -share : share;
    const std::vector<double> b = ToDoubles(Resized(Scaled(stage->first, factor), 3));
    const std::vector<double> a = ToDoubles(Resized(stage->second, 3));
    sections.push_back({b[0], b[1], b[2], a[0], a[1], a[2]});
  }
  return sections;
}

}  // namespace leadlag::design
