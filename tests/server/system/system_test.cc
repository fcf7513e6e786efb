#include "leadlag/design/design.h"
#include "tests/support/cases.h"
#include "tests/support/matchers.h"
#include "tests/support/running_filter.h"

namespace leadlag::testing {
namespace {

using design::Expression;
using design::Polynomials;

std::vector<double> Over(std::vector<double> values, double divisor) {
  for (double& value : values) value /= divisor;
  return values;
}

absl::StatusOr<design::Design> DesignOf(const design::System& system) {
  return design::DesignFilter(
      {.system = system, .step_seconds = 0.001, .method = design::Method::kTustin});
}

void ExpectSystem(const design::System& system, const Polynomials& expected,
                  double tolerance = 1e-15) {
  const Polynomials actual = Must(DesignOf(system)).continuous;
  for (const auto part : {&Polynomials::num, &Polynomials::den}) {
    const std::vector<double> ours = Over(actual.*part, actual.den[0]);
    const std::vector<double> theirs = Over(expected.*part, expected.den[0]);
    ASSERT_EQ(ours.size(), theirs.size());
    for (size_t i = 0; i < ours.size(); ++i)
      EXPECT_NEAR(ours[i], theirs[i], tolerance * std::abs(theirs[i]));
  }
}

TEST(SystemTest, NamedFormsHaveTheirDefinitions) {
  ExpectSystem(design::Lag{2, 3}, {{3}, {2, 1}});
  ExpectSystem(design::LeadLag{2, 0.5, -1}, {{-2, -1}, {0.5, 1}});
  ExpectSystem(design::Pid{2, 5, 0.5, 0.25}, {{1, 3.25, 5}, {0.25, 1, 0}});
  ExpectSystem(design::Pid{2, 5}, {{2, 5}, {1, 0}});
  ExpectSystem(design::Pid{2, 0, 0.5, 0.25}, {{1, 2}, {0.25, 1}});
  ExpectSystem(design::Notch{60},
               {{1, 0, 142122.30337568672}, {1, 12.566370614359172, 142122.30337568672}});
  ExpectSystem(design::ZerosPolesGain{{-3}, {{-1, 2}, -4, {-1, -2}}, 2}, {{2, 6}, {1, 6, 13, 20}});
}

TEST(SystemTest, StateSpaceKeepsExactZeros) {
  ExpectSystem(design::StateSpace{{0, 1, -2, -3}, {0, 1}, {1, 0}}, {{1}, {1, 3, 2}});
  ExpectSystem(design::StateSpace{{-0.1, 0.1, 0.3, -0.3}, {1, 0}, {0, 1}, 2},
               {{2, 0.8, 0.3}, {1, 0.4, 0}});
  ExpectSystem(design::StateSpace{{}, {}, {}, 7}, {{7}, {1}});
}

TEST(SystemTest, ClassicFiltersMatchSciPy) {
  using design::BesselNorm;
  using design::Family;
  using design::Shape;
  const std::map<std::string, std::pair<Family, std::optional<BesselNorm>>> families = {
      {"butterworth", {Family::kButterworth, {}}},
      {"chebyshev1", {Family::kChebyshev1, {}}},
      {"chebyshev2", {Family::kChebyshev2, {}}},
      {"bessel-mag", {Family::kBessel, {}}},
      {"bessel-phase", {Family::kBessel, BesselNorm::kPhase}},
      {"bessel-delay", {Family::kBessel, BesselNorm::kDelay}}};
  const std::map<std::string, Shape> shapes = {{"lowpass", Shape::kLowpass},
                                               {"highpass", Shape::kHighpass},
                                               {"bandpass", Shape::kBandpass},
                                               {"bandstop", Shape::kBandstop}};
  for (const Case& c : LoadCases("classic_filters.json")) {
    SCOPED_TRACE(c);
    const auto [family, norm] = families.at(c.Text("name"));
    const auto order = static_cast<uint32_t>(c.Integers("order")[0]);
    // SciPy finds the -3 dB point of a Bessel filter only to about 1e-12.
    ExpectSystem(
        design::ClassicFilter{family, shapes.at(c.Text("shape")), order, 3, 7, {}, {}, norm},
        {c.Numbers("num"), c.Numbers("den")}, 1e-11);
  }
}

TEST(SystemTest, NothingIsRoundedOnTheWay) {
  // In doubles, these coefficients would split the root into a ring.
  EXPECT_THAT(Must(DesignOf(Expression{"1/(s+0.1)^8"})).continuous_poles, Each(std::complex(-0.1)));
  const design::ZerosPolesGain repeated = {{}, std::vector<std::complex<double>>(8, -0.1)};
  EXPECT_THAT(Must(DesignOf(repeated)).continuous_poles, Each(std::complex(-0.1)));
}

TEST(SystemTest, RefusesBadFieldsByName) {
  using design::ClassicFilter;
  const std::vector<std::pair<design::System, std::string>> cases = {
      {design::ZerosPolesGain{{}, {{-1, 2}}},
       "poles[0] is -1+2j, but its conjugate -1-2j is missing"},
      {design::ZerosPolesGain{{}, {{-1, 2}, {-1, -2}, {-1, -2}}}, "conjugate"},
      {design::StateSpace{{1, 2}, {1}, {1}}, "n*n"},
      {design::Lag{0}, "lag.time_constant_seconds is 0"},
      {design::Pid{1, 1, 0, 0.1}, "no effect"},
      {design::Notch{50, -1}, "notch.q is -1"},
      {ClassicFilter{.order = 0, .edge_hz = 1}, "classic.order is 0"},
      {ClassicFilter{
           .shape = design::Shape::kBandpass, .order = 17, .edge_hz = 1, .upper_edge_hz = 2},
       "order 34"},
      {ClassicFilter{.shape = design::Shape::kBandstop, .edge_hz = 2, .upper_edge_hz = 1},
       "must be below high_hz"},
      {ClassicFilter{.edge_hz = 500}, "only reaches 500 Hz"},
      {ClassicFilter{.edge_hz = 1, .ripple_db = 1}, "only Chebyshev I"},
  };
  for (const auto& [system, text] : cases)
    EXPECT_THAT(DesignOf(system), Fails(kInvalidArgument, text));
}

TEST(ExpressionTest, ReadsWhatPeopleType) {
  const std::vector<std::pair<std::string, Polynomials>> cases = {
      {"(2s+1)/(0.5s+1)", {{2, 1}, {0.5, 1}}},
      {" H(s) = ( 2 * S + 1 )/[.5 S+1.] ", {{2, 1}, {0.5, 1}}},
      {"1/s(s+1)", {{1}, {1, 1, 0}}},
      {"1/2s", {{1}, {2, 0}}},
      {"1/2*s", {{1, 0}, {2}}},
      {"-s**2/(s+1)^2", {{-1, 0, 0}, {1, 2, 1}}},
      {"s^-2", {{1}, {1, 0, 0}}},
      {"2^3^2s", {{512, 0}, {1}}},
      {"1e-3s+1E+2", {{1e-3, 100}, {1}}},
      {"2PI 5/(s+2*pi*5)", {{31.41592653589793}, {1, 31.41592653589793}}},
      {"1/(s²+sqrt(2)·s+1)", {{1}, {1, 1.4142135623730951, 1}}},
      {"2 + 5/s + s/(0.1s+1)", {{1.2, 2.5, 5}, {0.1, 1, 0}}},
      {"1/s + 1/s^2", {{1, 1}, {1, 0, 0}}},
      {"(1/s)/(1+1/s)", {{1}, {1, 1}}},
      {"1/(0.1s^2+0.2s^2-0.3s^2+s+1)", {{1}, {1, 1}}},
      {"1 - 1/(s+1)", {{1, 0}, {1, 1}}},
  };
  for (const auto& [text, expected] : cases) {
    SCOPED_TRACE(text);
    ExpectSystem(Expression{text}, expected);
  }
}

TEST(ExpressionTest, GivesTheCauseAndThePosition) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"", "character 1: it ends"},
      {"1/(s+1", "character 7: the bracket at character 3"},
      {"(s+1]", "character 5: the bracket"},
      {"s+1)", "character 4: this bracket was never opened"},
      {"1/(z+1)", "character 4: \"z\" is not understood"},
      {"π+0,5", "character 4: \",\" is not understood; write decimals with a point"},
      {"s2", "character 2: put * or ^"},
      {"s+*2", "character 3: a number"},
      {"1/(s-s)", "character 2: this divides by zero"},
      {"s^0.5", "character 2: a power of s must be whole"},
      {"2^s", "s cannot be an exponent"},
      {"(s+1)^999999999", "character 6: the order passes the limit of 32"},
      {"9^9^9^9", "too large or too small"},
      {"1e-99999999999", "too large or too small"},
      {std::string(65, '(') + "s" + std::string(65, ')'),
       "character 65: it is nested more than 64 deep"},
      {std::string(4097, ' '), "the limit is 4096"},
  };
  for (const auto& [text, cause] : cases)
    EXPECT_THAT(DesignOf(Expression{text}), Fails(kInvalidArgument, cause));
  ExpectSystem(Expression{std::string(64, '(') + "s" + std::string(64, ')')}, {{1, 0}, {1}});
}

}  // namespace
}  // namespace leadlag::testing
