// The default method, and the warnings about a design that is not sound.
#include <numbers>

#include "base/errors.h"
#include "leadlag/design/design.h"
#include "tests/support/cases.h"
#include "tests/support/matchers.h"
#include "tests/support/running_filter.h"

namespace leadlag::testing {
namespace {

using design::Method;
using design::WarningKind;

std::vector<design::Warning> WarningsOf(const design::Spec& spec) {
  return Must(design::Compile(spec)).warnings;
}

template <typename Text>
auto IsOnly(WarningKind kind, const Text& text) {
  return ElementsAre(::testing::FieldsAre(kind, text));
}

// Each pair lies either side of where the default changes. `./run interop` checks the verdicts
// against SciPy. The fingerprints are in users' saved states, so never write the file again.
TEST(SoundnessTest, DefaultsAndTheirFingerprintsNeverChange) {
  const std::vector<Case> cases = LoadCases("default_methods.json");
  ASSERT_GT(cases.size(), 60);
  const auto index = [](const std::vector<std::string>& names, const std::string& name) {
    return std::ranges::find(names, name) - names.begin();
  };
  for (const Case& c : cases) {
    const std::vector<double> edges = c.Numbers("edges");
    const design::ClassicFilter classic = {
        static_cast<design::Family>(
            index({"butter", "bessel", "cheby1", "cheby2", "ellip"}, c.Text("family"))),
        static_cast<design::Shape>(
            index({"lowpass", "highpass", "bandpass", "bandstop"}, c.Text("shape"))),
        static_cast<uint32_t>(c.Integers("order")[0]), edges[0], edges.size() > 1 ? edges[1] : 0};
    const design::CompiledFilter filter = Must(design::Compile({classic, 1}));
    EXPECT_EQ(design::NameOf(filter.choice.method), c.Text("default")) << c;
    EXPECT_EQ(fmt::format("{:016x}", filter.fingerprint), c.Text("fingerprint")) << c;
    EXPECT_THAT(filter.warnings, IsEmpty()) << c;
  }
}

TEST(SoundnessTest, ABandStopRemovesItsHumUnlessOptimumIsAskedFor) {
  for (const auto& [order, rate_hz] : {std::pair(4U, 1000.0), std::pair(6U, 250.0)}) {
    design::Spec spec = {.system = design::ClassicFilter{.shape = design::Shape::kBandstop,
                                                         .order = order,
                                                         .edge_hz = 48,
                                                         .upper_edge_hz = 52},
                         .rate_hz = rate_hz};
    std::vector<double> hum(10'000);
    for (size_t n = 0; n < hum.size(); ++n) hum[n] = std::sin(100 * std::numbers::pi * n / rate_hz);
    const std::vector<double> left = RunningFilter(spec).Run(hum);
    EXPECT_THAT(std::span(left).last(100), Each(DoubleNear(0, 1e-5)));
    spec.method = Method::kOptimum;
    EXPECT_THAT(WarningsOf(spec),
                IsOnly(WarningKind::kUnsound,
                       HasSubstr("method = METHOD_TUSTIN and prewarp_edges = true")));
  }
}

TEST(SoundnessTest, AnEquationKeepsOptimumAndIsWarnedOf) {
  const design::Spec resonance = Tf("(90pi)^2/(s^2+18pi s+(90pi)^2)", 0.01);
  EXPECT_EQ(Must(design::Compile(resonance)).choice.method, Method::kOptimum);
  EXPECT_THAT(WarningsOf(resonance),
              IsOnly(WarningKind::kUnsound, HasSubstr("at 50 Hz, where H(s) has 3.09")));
  EXPECT_THAT(WarningsOf(Tf("1/(0.001s+1)^4", 0.01)),
              IsOnly(WarningKind::kUnsound, HasSubstr("method = ")));
  EXPECT_THAT(WarningsOf(Tf("s", 1, Method::kTustin)),
              IsOnly(WarningKind::kUnsound, HasSubstr("where H(s) has 3.14")));
}

TEST(SoundnessTest, FindsAPeakThatNoGridWould) {
  // Beyond half the rate, and so narrow that its alias at 0.3 Hz is a millionth of a hertz wide.
  EXPECT_THAT(WarningsOf(Tf("1/(100s+1) + 1e-5s/(s^2+1e-5s+(1.4pi)^2)", 1, Method::kImpulse)),
              IsOnly(WarningKind::kUnsound, HasSubstr("at 0.3 Hz")));
}

TEST(SoundnessTest, ASoundFilterIsQuiet) {
  for (const design::Spec& spec :
       {Tf("1/(600s+1)", 10), Tf("1/s", 1), Tf("2", 1), Tf("0", 1), Tf("1/(s^2+1)", 0.01),
        Tf("1/(s+1)"), Butterworth(8, 5, 100), design::Spec{design::Notch{50}, 0.004}})
    EXPECT_THAT(WarningsOf(spec), IsEmpty());
}

TEST(SoundnessTest, InstabilityIsWarnedOfWithOrWithoutAStep) {
  for (const design::Spec& spec :
       {Tf("1/(s-1)", 0.1), Tf("1/(s-1)"), Tf("1/(s+30)", 0.1, Method::kForwardEuler),
        design::Spec{.step_seconds = 1, .parts = {design::Coefficients{{1}, {1, -2}}}}})
    EXPECT_THAT(WarningsOf(spec), IsOnly(WarningKind::kUnstable, Not(IsEmpty())));
}

TEST(SoundnessTest, JudgesTimestampedFiltersAtAStep) {
  const auto judge = [](const design::Spec& spec, double step_seconds) {
    const auto warning = design::JudgeSteps(Must(design::Compile(spec)), step_seconds);
    return warning ? warning->message : "";
  };
  EXPECT_THAT(judge({design::Notch{50}}, 0.004), HasSubstr("rate_hz = 250"));
  EXPECT_THAT(judge({design::Notch{268}}, 0.01), HasSubstr("only reaches 50 Hz"));
  EXPECT_EQ(judge({design::Notch{50}}, 1e-4), "");
  EXPECT_EQ(judge({design::Lag{60}}, 1), "");
  // At 20 samples a cycle, straight lines miss a tone by 0.8%, and holding it by 16%.
  design::Spec notch = {design::Notch{50, 1}};
  EXPECT_EQ(judge(notch, 0.001), "");
  notch.interpolation = engine::Interpolation::kHold;
  EXPECT_THAT(judge(notch, 0.001), HasSubstr("rate_hz = 1000 in place of interpolation"));
  design::Spec lowpass = Butterworth(4, 5);
  lowpass.interpolation = engine::Interpolation::kCubic;
  EXPECT_EQ(judge(lowpass, 0.01), "");
  EXPECT_THAT(judge(lowpass, 0.095), HasSubstr("where H(s) has"));
}

TEST(SoundnessTest, SaysHowFarTheGainIsWithinOneDecibel) {
  const design::Design design = Must(design::DesignFilter(Tf("1/(75e-6s+1)", 1 / 48000.0)));
  const double w = 2 * std::numbers::pi * *design.within_one_db_up_to_hz;
  const std::complex<double> delay = std::polar(1.0, -w / 48000);
  const auto& [b, a] = design.recurrence;
  const double ratio =
      std::abs((b[0] + b[1] * delay) / (1.0 + a[1] * delay)) * std::hypot(1, 75e-6 * w);
  EXPECT_NEAR(20 * std::log10(ratio), -1, 1e-6);
}

}  // namespace
}  // namespace leadlag::testing
