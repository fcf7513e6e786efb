// The shortcuts that make a design quick, against closed forms.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "leadlag/design/compile.h"
#include "server/analysis/gain.h"
#include "server/numerics/root_cache.h"
#include "server/numerics/work_budget.h"
#include "tests/support/matchers.h"

namespace leadlag::testing {
namespace {

using design::Real;

// s^5 - 3 has its roots evenly spaced on a circle.
design::Polynomial FifthPowerMinusThree() { return {-3, 0, 0, 0, 0, 1}; }

void ExpectFifthRootsOfThree(const std::vector<design::Root>& roots) {
  ASSERT_EQ(roots.size(), 3);
  const int64_t bits = design::WorkingBits();
  const design::ScopedPrecision precision(2 * bits);
  const Real radius = Pow(Real(3), 1 / Real(5));
  for (int k = 0; k < 3; ++k) {
    const design::Complex wanted = Exp(design::Complex{0, 2 * k * Real::Pi() / 5}) * radius;
    EXPECT_TRUE(std::ranges::any_of(
        roots,
        [&](const design::Root& root) {
          return (design::Complex{root.value.re, Abs(root.value.im)} - wanted).Exponent() < -bits;
        }))
        << "root " << k << " at " << bits << " bits";
  }
}

TEST(RootCacheTest, RootsHaveEachPrecisionThatIsAskedFor) {
  const design::RootCache cache;
  for (const int64_t bits : {128, 1000, 200, 5000}) {
    const design::ScopedPrecision precision(bits);
    ExpectFifthRootsOfThree(design::FindRoots(FifthPowerMinusThree()));
  }
}

TEST(RootCacheTest, KeepsNothingFromCancelledWork) {
  const design::RootCache cache;
  {
    const design::Cancelled always = [] { return true; };
    const design::WorkBudget budget(always);
    design::FindRoots(FifthPowerMinusThree());
  }
  ExpectFifthRootsOfThree(design::FindRoots(FifthPowerMinusThree()));
}

TEST(SimpleRootsTest, RoundLikeThoseOfAFullSearch) {
  const design::ScopedPrecision precision(400);
  const design::Polynomial p = {3.1, 7.3, 11.7, 9.2, 5.9, 2.3, 0.7, 0.11};
  std::optional<design::SimpleRoots> simple = design::SimpleRoots::Find(p);
  const auto refined = simple ? simple->AtWorkingPrecision() : std::nullopt;
  const std::vector<design::Root> roots = refined.value_or(std::vector<design::Root>());
  const std::vector<design::Root> searched = design::FindRoots(p, design::WorkingBits());
  ASSERT_EQ(roots.size(), searched.size());
  for (size_t i = 0; i < roots.size(); ++i) {
    EXPECT_TRUE(roots[i].value.re + 0 == searched[i].value.re + 0) << i;
    EXPECT_TRUE(roots[i].value.im + 0 == searched[i].value.im + 0) << i;
  }
}

TEST(SimpleRootsTest, DeclinesRepeatedRoots) {
  EXPECT_FALSE(design::SimpleRoots::Find(design::Power({3, 1}, 4)));
}

// The gain of (s^2 + 1)^4 is (1 - w^2)^4, whose terms cancel ever more as w nears 1.
TEST(GainTest, KeepsItsDigitsBesideAZero) {
  const design::ScopedPrecision precision(1000);
  design::Gain gain;
  gain.MultiplyBySystem({design::Power({1, 0, 1}, 4), {1}});
  for (int k = 0; k < 40; ++k) {
    const double frequency = (1 + std::ldexp(1, -k)) / (2 * std::numbers::pi);
    const Real w = 2 * (std::numbers::pi * frequency);
    EXPECT_DOUBLE_EQ(gain.At(frequency), Pow(w * w - 1, Real(4)).ToDouble()) << k;
  }
}

uint64_t WorkToCompile(uint32_t order) {
  const uint64_t start = design::WorkDone();
  Must(design::Compile(
      {.system = design::ClassicFilter{.order = order, .edge_hz = 5.01}, .rate_hz = 100}));
  return design::WorkDone() - start;
}

TEST(WorkTest, AClassicFilterIsCheap) { EXPECT_LT(WorkToCompile(8), 2'500'000); }

TEST(WorkTest, DoesNotDependOnEarlierDesigns) {
  WorkToCompile(3);
  const uint64_t first = WorkToCompile(8);
  EXPECT_EQ(WorkToCompile(8), first);
}

}  // namespace
}  // namespace leadlag::testing
