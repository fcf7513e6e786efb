#include <complex>
#include <numbers>

#include "leadlag/design/design.h"
#include "tests/support/cases.h"
#include "tests/support/matchers.h"
#include "tests/support/running_filter.h"
#include "tests/support/signals.h"

namespace leadlag::testing {
namespace {

using design::DesignFilter;
using design::DesignRecurrence;
using design::Method;
using design::Polynomials;
using design::Stability;
using design::WarningKind;
using Complex = std::complex<double>;

Complex ValueAt(std::span<const double> ascending, Complex x) {
  Complex sum;
  for (size_t k = ascending.size(); k-- > 0;) sum = sum * x + ascending[k];
  return sum;
}

auto Warns(WarningKind kind, const std::string& text = "") {
  return Contains(AllOf(Field(&design::Warning::kind, kind),
                        Field(&design::Warning::message, HasSubstr(text))));
}

TEST(RecurrenceTest, MatchesTheOracleForEveryMethod) {
  for (const char* const file : {"design_cases.json", "exact_designs.json"}) {
    const std::vector<Case> cases = LoadCases(file);
    ASSERT_GE(cases.size(), 168);
    for (const Case& c : cases) {
      const design::Recurrence recurrence = Must(DesignRecurrence(c.Spec()));
      EXPECT_THAT(recurrence.b, WithinOneUlp(c.Numbers("b"))) << c;
      EXPECT_THAT(recurrence.a, WithinOneUlp(c.Numbers("a"))) << c;
    }
  }
}

TEST(RecurrenceTest, NewtonSumsAgreeWithRoots) {
  for (const Case& c : LoadCases("exact_designs.json")) {
    if (c.Text("method") != "optimum" && c.Text("method") != "matched") continue;
    design::Spec spec = c.Spec();
    const design::Recurrence by_roots = Must(DesignRecurrence(spec));
    spec.sigma_route = design::SigmaRoute::kNewtonSums;
    const design::Recurrence by_sums = Must(DesignRecurrence(spec));
    EXPECT_THAT(by_sums.a, WithinOneUlp(by_roots.a)) << c;
    EXPECT_THAT(by_sums.b, WithinOneUlp(by_roots.b)) << c;
  }
}

TEST(RecurrenceTest, IntegratorsAreTheClassicRules) {
  EXPECT_THAT(Must(DesignRecurrence(Tf("1/s", 1))).b, ElementsAre(0.5, 0.5));
  EXPECT_THAT(Must(DesignRecurrence(Tf("1/s^2", 1))).b,
              WithinOneUlp({1.0 / 12, 10.0 / 12, 1.0 / 12}));
  EXPECT_THAT(Must(DesignRecurrence(Tf("1/s^3", 1))).b, ElementsAre(0, 0.5, 0.5, 0));
}

// The floor under "within 1 ulp" is 1e-48 of the largest entry.
TEST(RecurrenceTest, EntriesJustAboveTheFloorHaveEveryDigit) {
  for (const auto route : {design::SigmaRoute::kRoots, design::SigmaRoute::kNewtonSums}) {
    design::Spec spec = Tf("1/((s+1)(s+109))", 1, Method::kImpulse);
    spec.sigma_route = route;
    // exp(-110) is 1.7e-48.
    EXPECT_THAT(std::vector{Must(DesignRecurrence(spec)).a[2]}, WithinOneUlp({std::exp(-110)}));
  }
  const auto matches = ::testing::Matches(WithinOneUlp({1, 0}));
  EXPECT_TRUE(matches(std::vector{1, 0.9e-48}));
  EXPECT_FALSE(matches(std::vector{1, 1.1e-48}));
}

TEST(RecurrenceTest, MatchedKeepsGainAndSign) {
  EXPECT_THAT(Must(DesignFilter(Tf("(s+2)/(s+3)", 0.1, Method::kMatched))).dc_gain,
              DoubleEq(2.0 / 3));
  const auto [b, a] = Must(DesignRecurrence(Tf("-(s+2)/(s+3)", 0.1, Method::kMatched)));
  EXPECT_NEAR((b[0] + b[1]) / (a[0] + a[1]), -2.0 / 3, 1e-15);
  EXPECT_THAT(Must(DesignRecurrence(Tf("(2s+5)/s", 0.01, Method::kMatched))).b,
              WithinOneUlp({2.025104165581613, -1.975104165581613}));
}

TEST(RecurrenceTest, PrewarpedTustinIsExactAtItsFrequency) {
  design::Spec spec = Tf("(s+3)/(s^2+40s+9000)", 0.01, Method::kTustin);
  spec.prewarp_hz = 17;
  const auto [b, a] = Must(DesignRecurrence(spec));
  const Complex s(0, 2 * std::numbers::pi * 17);
  const Complex delay = std::exp(-s * 0.01);
  const Complex continuous = (s + 3.0) / (s * s + 40.0 * s + 9000.0);
  EXPECT_LT(std::abs(ValueAt(b, delay) / ValueAt(a, delay) / continuous - 1.0), 1e-14);
}

TEST(RecurrenceTest, OnlyTwoMethodsTakeADifferentiator) {
  EXPECT_THAT(Must(DesignRecurrence(Tf("s", 0.5, Method::kBackwardEuler))).b, ElementsAre(2, -2));
  const design::Design tustin = Must(DesignFilter(Tf("s", 0.5, Method::kTustin)));
  EXPECT_THAT(tustin.recurrence.b, ElementsAre(4, -4));
  EXPECT_THAT(tustin.poles, ElementsAre(-1.0));
  for (const Method method : {Method::kOptimum, Method::kZoh, Method::kFoh, Method::kImpulse,
                              Method::kMatched, Method::kForwardEuler}) {
    EXPECT_THAT(DesignRecurrence(Tf("s", 0.5, method)),
                Fails(kInvalidArgument, "tustin or backward-euler"));
  }
}

TEST(RecurrenceTest, RefusesBadInputByName) {
  const std::vector<std::pair<design::Spec, std::string>> cases = {
      {{Polynomials{{NAN}, {1}}, 1}, "num[0] is nan"},
      {{Polynomials{{1}, {1, HUGE_VAL}}, 1}, "den[1] is inf"},
      {{Polynomials{{}, {1}}, 1}, "num is empty"},
      {{Polynomials{{1}, {0, 0}}, 1}, "den is all zeros"},
      {{Polynomials{{1}, {1, 1}}, 0}, "step_seconds is 0"},
      {{Polynomials{{1}, {1, 1}}, -1}, "step_seconds is -1"},
      {{Polynomials{{1}, {1, 1}}}, "give one of step_seconds and rate_hz"},
      {{Polynomials{{1}, std::vector<double>(34, 1)}, 1}, "den has order 33"},
      {Tf("1/(s-1000)", 1), "overflow a double"},
      {Tf("1/(s-1e12)", 1), "overflow a double"},
      {Tf("1e-300/(s+1)^3", 1e-9), "underflows"},
      {Tf("(s+1)/(s+2)", 1, Method::kImpulse), "more poles than zeros"},
      {Tf("1/(s-4)", 0.5, Method::kTustin), "overflow"},
      {Tf("1/((s+1e-300)(s+1)^31)", 1e-300), "more precision"},
      {{.system = design::Lag{1}, .step_seconds = 0.1, .prewarp_hz = 1},
       "optimum method ignores it"},
      {{.system = design::Lag{1}, .step_seconds = 0.1, .method = Method::kTustin, .prewarp_hz = 5},
       "only reaches 5 Hz"},
      {{.system = design::Notch{268}, .rate_hz = 400},
       "notch.frequency_hz is 268, but a step of 0.0025 s only reaches 200 Hz"},
      {{.system = design::Notch{200}, .step_seconds = 0.0025}, "only reaches 200 Hz"},
  };
  for (const auto& [spec, text] : cases)
    EXPECT_THAT(DesignFilter(spec), Fails(kInvalidArgument, text));
}

TEST(RecurrenceTest, StopsWhenCancelled) {
  EXPECT_THAT(DesignFilter(Butterworth(32, 1, 100), [] { return true; }), Fails(kCancelled, ""));
}

TEST(DesignTest, SectionsMultiplyOutToTheRecurrence) {
  for (const Case& c : LoadCases("exact_designs.json")) {
    const design::Design result = Must(DesignFilter(c.Spec()));
    std::vector<double> b = {1};
    std::vector<double> a = {1};
    for (const auto& section : result.sections) {
      for (auto [p, first] : {std::pair(&b, 0), std::pair(&a, 3)}) {
        std::vector<double> product(p->size() + 2);
        for (size_t i = 0; i < 3 * p->size(); ++i)
          product[i / 3 + i % 3] += (*p)[i / 3] * section[first + i % 3];
        *p = product;
      }
    }
    ASSERT_EQ(result.poles.size(), c.Numbers("a").size() - 1) << c;
    b.resize(result.poles.size() + 1);
    a.resize(result.poles.size() + 1);
    EXPECT_LT(ErrorOverPeak(b, c.Numbers("b")), 1e-13) << c;
    EXPECT_LT(ErrorOverPeak(a, c.Numbers("a")), 1e-13) << c;
  }
}

TEST(DesignTest, RepeatedRootsComeOutExactly) {
  const design::Design result = Must(DesignFilter(Tf("s^3/(s+0.1)^32", 0.5)));
  EXPECT_THAT(result.continuous_poles, Each(Complex(-0.1)));
  EXPECT_THAT(result.poles, Each(Complex(std::exp(-0.05))));
  EXPECT_EQ(std::ranges::count(result.zeros, 1.0), 3);
}

TEST(DesignTest, ReportsStabilityAndDcGain) {
  const std::vector<std::tuple<std::string, Stability, double>> cases = {
      {"3", Stability::kStable, 3},
      {"0/(s+1)", Stability::kStable, 0},
      {"s/(s+1)", Stability::kStable, 0},
      {"-2/s", Stability::kMarginal, -HUGE_VAL},
      {"1/(s^2+4)", Stability::kMarginal, 0.25},
      {"1/(s^2+1)^2", Stability::kUnstable, 1},
      {"1/s^2", Stability::kUnstable, HUGE_VAL},
      {"1/(s-2)", Stability::kUnstable, -0.5},
      {"1/(s^2+1e-30s+1)", Stability::kStable, 1},
  };
  for (const auto& [expression, stability, gain] : cases) {
    const design::Design result = Must(DesignFilter(Tf(expression, 0.1)));
    EXPECT_EQ(result.stability, stability) << expression;
    EXPECT_EQ(result.dc_gain, gain) << expression;
  }
}

TEST(DesignTest, WarnsOfWhatRoundingDoes) {
  EXPECT_THAT(Must(DesignFilter(Butterworth(4, 5, 100))).warnings, IsEmpty());
  EXPECT_THAT(Must(DesignFilter(Butterworth(8, 1, 1000))).warnings,
              Warns(WarningKind::kCoefficientsUnstable, "use the sections"));
  EXPECT_THAT(Must(DesignFilter(Butterworth(6, 2, 1000))).warnings,
              Warns(WarningKind::kCoefficientsInaccurate));
  EXPECT_THAT(Must(DesignFilter(Butterworth(2, 1, 1e8))).warnings,
              Warns(WarningKind::kSectionsInaccurate));
}

TEST(DesignTest, NarrowBandPassWarnsAndStaysFinite) {
  const design::Spec spec = {.system = design::ClassicFilter{design::Family::kButterworth,
                                                             design::Shape::kBandpass, 5, 49, 51},
                             .rate_hz = 44'000};
  EXPECT_THAT(Must(DesignFilter(spec)).warnings, Warns(WarningKind::kCoefficientsUnstable));
  EXPECT_THAT(RunningFilter(spec, design::Rest()).Run(std::vector<double>(132'000, 1)),
              Each(DoubleNear(0, 0.05)));
}

TEST(DesignTest, NamesABetterMethod) {
  design::Spec spec = Butterworth(4, 5, 100);
  spec.method = Method::kZoh;
  EXPECT_THAT(Must(DesignFilter(spec)).warnings, Warns(WarningKind::kPoorMethod, "where optimum"));
  EXPECT_THAT(Must(DesignFilter(Tf("1/(s+30)", 0.1, Method::kForwardEuler))).warnings,
              Warns(WarningKind::kUnstable, "the system is stable"));
}

TEST(DesignTest, NotchDefaultsToPrewarpedTustin) {
  design::Spec spec = {.system = design::Notch{60}, .rate_hz = 360};
  const design::Design usual = Must(DesignFilter(spec));
  EXPECT_EQ(usual.choice.method, Method::kTustin);
  EXPECT_EQ(usual.choice.prewarp_hz, 60);
  EXPECT_THAT(usual.warnings, IsEmpty());
  EXPECT_LT(std::abs(usual.zeros[0] - std::polar(1.0, std::numbers::pi / 3)), 1e-15);
  spec.method = Method::kOptimum;
  EXPECT_THAT(Must(DesignFilter(spec)).warnings, Warns(WarningKind::kNotchMisplaced, "tustin"));
}

TEST(WorkingTest, FollowsTheClosedForms) {
  const design::Working working = Must(design::ShowWorking(Tf("(3s+5)/((s+1)(s+2))", 0.5)));
  EXPECT_THAT(working.pole_power_sums, ElementsAre(2, -3, 5, -9, 17, -33));
  EXPECT_THAT(working.exponential_sums,
              Near({2, std::exp(-0.5) + std::exp(-1), std::exp(-1) + std::exp(-2)}, 1e-15));
  EXPECT_THAT(working.s, Near({std::exp(-1.5), -std::exp(-0.5) - std::exp(-1), 1}, 1e-15));
  EXPECT_THAT(working.m, ElementsAre(1, 0, 0, 1, 0.5, 0.25, 1, 1, 1));
  EXPECT_THAT(working.a, ElementsAre(2, 3, 2, 0, 2, 6, 0, 0, 2));
  EXPECT_THAT(working.b, ElementsAre(5, 3, 0, 0, 5, 6, 0, 0, 5));
}

}  // namespace
}  // namespace leadlag::testing
