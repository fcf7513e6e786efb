// The band fit, measured from its coefficients in long doubles.
#include <complex>
#include <numbers>

#include "leadlag/design/analysis.h"
#include "leadlag/design/design.h"
#include "tests/support/cases.h"
#include "tests/support/matchers.h"
#include "tests/support/running_filter.h"
#include "tests/support/signals.h"

namespace leadlag::testing {
namespace {

using design::ClassicFilter;
using design::Design;
using design::Method;
using design::Shape;
using design::Spec;
using WideComplex = std::complex<long double>;

WideComplex Horner(std::span<const double> descending, WideComplex x) {
  WideComplex sum;
  for (const double c : descending) sum = sum * x + static_cast<long double>(c);
  return sum;
}

struct Responses {
  WideComplex discrete;
  WideComplex continuous;
};

Responses At(const Design& design, double hz) {
  const WideComplex s(0, 2 * std::numbers::pi_v<long double> * hz);
  const WideComplex z = std::exp(s * static_cast<long double>(design.step_seconds));
  WideComplex discrete = std::pow(z, -static_cast<int>(design.delay_steps));
  for (const std::span<const double> section : design.sections)
    discrete *= Horner(section.first(3), z) / Horner(section.last(3), z);
  return {discrete, Horner(design.continuous.num, s) / Horner(design.continuous.den, s) *
                        std::exp(-s * static_cast<long double>(design.delay_seconds))};
}

template <typename Measure>
double Largest(const Design& design, design::Band band, const Measure& measure) {
  long double largest = 0;
  for (int i = 1; i <= 600; ++i)
    largest =
        std::max(largest, measure(At(design, std::lerp(band.low_hz, band.high_hz, i / 600.0))));
  return static_cast<double>(largest);
}

double ErrorIn(const Design& design, design::Band band) {
  return Largest(design, band, [](Responses at) { return std::abs(at.discrete - at.continuous); });
}

double GainAboveBand(const Design& design) {
  const double edge_hz = design.choice.fit->band.high_hz;
  const design::Band above = {edge_hz, 0.5 / design.step_seconds};
  return Largest(design, above, [](Responses at) { return std::abs(at.discrete); }) /
         std::max<double>(
             std::abs(At(design, edge_hz).continuous),
             Largest(design, above, [](Responses at) { return std::abs(at.continuous); }));
}

Spec Fitted(design::System system, std::optional<double> high_hz = {}) {
  Spec spec = {.system = std::move(system), .step_seconds = 1, .method = Method::kFit};
  if (high_hz) spec.band = {0, *high_hz};
  return spec;
}

TEST(FitTest, MeetsItsTargets) {
  struct Row {
    Spec spec;
    double by_default;
    double with_look_ahead;
  };
  for (auto [spec, by_default, with_look_ahead] : std::vector<Row>{
           {Fitted(ClassicFilter{{}, Shape::kLowpass, 2, 0.02}, 0.04), 2e-8, 1e-11},
           {Fitted(ClassicFilter{{}, Shape::kHighpass, 4, 0.05}, 0.1), 1e-3, 2e-8},
           {Fitted(design::Polynomials{{200, 30, 1}, {12, 8, 1}}, 0.04), 1e-5, 1e-10},
           {Fitted(design::LeadLag{20, 5}, 0.064), 4e-5, 1e-9},
           {Fitted(ClassicFilter{{}, Shape::kBandstop, 2, 0.05, 0.1}, 0.2), 8e-3, 1e-5}}) {
    for (const double target : {by_default, with_look_ahead}) {
      const Design design = Must(design::DesignFilter(spec));
      const double error = ErrorIn(design, *spec.band);
      EXPECT_LT(error, target);
      EXPECT_NEAR(design.choice.fit->worst_error, error, 0.03 * error + 1e-13);
      EXPECT_LE(GainAboveBand(design), 1.5);
      EXPECT_THAT(design.warnings, IsEmpty());
      const size_t order = design.recurrence.a.size() - 1;
      EXPECT_EQ(design.recurrence.b.size(), spec.taps.value_or(order + 5));
      std::cout << "error " << error << ", target " << target << "\n";
      spec.taps = order + 9;
      spec.delay_seconds = 4;
    }
  }
}

TEST(FitTest, PlaysARecordBackToWithinItsTarget) {
  const Design design = Must(
      design::DesignFilter({.system = design::Expression{"(318e-6s+1)/((3180e-6s+1)(75e-6s+1))"},
                            .rate_hz = 48'000,
                            .method = Method::kFit,
                            .delay_seconds = 8.0 / 48'000,
                            .band = design::Band{0, 20'000},
                            .taps = 19}));
  const double decibels = Largest(design, {0, 20'000}, [](Responses at) {
    return std::abs(20 * std::log10(std::abs(at.discrete / at.continuous)));
  });
  EXPECT_LT(decibels, 0.15);
  std::cout << decibels << " dB\n";
}

// With corners from 0.01 to 0.4 of the rate, and a gain of 1 at DC or an integrator.
design::ZerosPolesGain RandomSystem(uint64_t seed) {
  std::mt19937_64 random(seed);
  const auto fraction = [&] { return std::ldexp(static_cast<double>(random() >> 11), -53); };
  design::ZerosPolesGain system;
  const auto add = [&](std::vector<std::complex<double>>& roots, size_t count, bool are_zeros) {
    while (roots.size() < count) {
      const double w = 2 * std::numbers::pi * 0.01 * std::pow(40, fraction());
      const double side = are_zeros && random() % 3 == 0 ? 1 : -1;
      const double damping =
          count - roots.size() > 1 && random() % 2 == 0 ? std::pow(0.03, fraction()) : 1;
      roots.emplace_back(side * w * damping, w * std::sqrt(1 - damping * damping));
      if (damping < 1) roots.push_back(std::conj(roots.back()));
      system.gain *= std::pow(w, (are_zeros ? -1 : 1) * (damping < 1 ? 2 : 1));
    }
  };
  add(system.poles, 1 + random() % 5, false);
  add(system.zeros, random() % (system.poles.size() + 1), true);
  if (random() % 6 == 0) system.poles.emplace_back();
  return system;
}

TEST(FitTest, IsNeverWorseInItsBandThanAnySoundMethod) {
  size_t rivals = 0;
  for (uint64_t seed = 0; seed < 40; ++seed) {
    Spec spec = Fitted(RandomSystem(seed));
    spec.delay_seconds = std::array{0.0, 0.0, 3.0, 0.4}[seed % 4];
    const Design fit = Must(design::DesignFilter(spec));
    const design::Band band = fit.choice.fit->band;
    EXPECT_LE(GainAboveBand(fit), 1.5) << seed;
    for (int method = 0; method < static_cast<int>(Method::kFit); ++method) {
      spec.method = static_cast<Method>(method);
      const auto compiled = design::Compile(spec);
      if (!compiled.ok() || !compiled->warnings.empty()) continue;
      EXPECT_LE(ErrorIn(fit, band), ErrorIn(Must(design::DesignFilter(spec)), band)) << seed;
      ++rivals;
    }
  }
  EXPECT_GT(rivals, 60);
}

TEST(FitTest, KeepsTheDcGainAndAnIntegratorsSlope) {
  const std::vector<double> ones(3000, 1);
  Spec spec = Fitted(design::Expression{"3(20s+1)/(5s+1)"});
  spec.band = {0.1, 0.2};
  EXPECT_NEAR(RunningFilter(spec, design::Rest()).Run(ones).back(), 3, 1e-13);
  const std::vector<double> ramp = RunningFilter(Fitted(design::Pid{2, 0.5, 1, 3})).Run(ones);
  EXPECT_NEAR(ramp[2999] - ramp[999], 0.5 * 2000, 1e-9);
}

TEST(FitTest, RunsWithAnyNumberOfTaps) {
  const std::vector<double> noise = Noise(2000, 1);
  for (const uint32_t taps : {1, 2, 33, 34, 65}) {
    Spec spec = Fitted(design::LeadLag{20, 5}, 0.4);
    spec.taps = taps;
    spec.delay_seconds = 50.5;
    const auto [b, a] = Must(design::DesignRecurrence(spec));
    std::vector<double> expected;
    long double output = 0;
    for (size_t n = 0; n < noise.size(); ++n) {
      output *= -a[1];
      for (size_t k = 0; k < b.size() && k <= n; ++k) output += 1.0L * b[k] * noise[n - k];
      expected.push_back(static_cast<double>(output));
    }
    EXPECT_LT(ErrorOverPeak(RunningFilter(spec, design::Rest()).Run(noise), expected), 1e-12)
        << taps;
  }
}

TEST(FitTest, IsRankedAndIsNamedWhereItIsTheCure) {
  const design::Analysis analysis = Must(design::Analyze(Tf("(20s+1)/(5s+1)", 1)));
  EXPECT_EQ(analysis.ranking[0].choice.method, Method::kFit);
  EXPECT_LT(analysis.ranking[0].worst_error, 4e-5);

  Spec spec = Tf("1/(s^2+0.2s+6)", 1);
  const auto says = [](const char* text) {
    return Field(&design::Warning::message, HasSubstr(text));
  };
  EXPECT_THAT(
      Must(design::DesignFilter(spec)).warnings,
      ElementsAre(
          says("METHOD_FIT and band.low_hz = 0 and band.high_hz = 0.45 and taps = 7 is sound"),
          says("fit misses it")));
  spec = Fitted(spec.system, 0.45);
  spec.taps = 7;
  EXPECT_THAT(Must(design::DesignFilter(spec)).warnings, IsEmpty());
}

TEST(FitTest, RefusesWhatItCannotDo) {
  Spec spec = Fitted(design::Lag{5});
  spec.taps = 66;
  EXPECT_THAT(design::DesignFilter(spec), Fails(kInvalidArgument, "from 1 to 65"));
  spec.taps.reset();
  spec.band = {0.1, 0.6};
  EXPECT_THAT(design::DesignFilter(spec), Fails(kInvalidArgument, "band.high_hz is 0.6"));
  spec.method.reset();
  EXPECT_THAT(design::DesignFilter(spec), Fails(kInvalidArgument, "only the fit method"));
  EXPECT_THAT(design::Compile(Tf("1/(s+1)", {}, Method::kFit)),
              Fails(kInvalidArgument, "timestamps"));
}

// Saved states rest on these. Never write the file again.
TEST(FitTest, GivesTheBitsThatItWasReleasedWith) {
  for (const Case& c : LoadCases("fitted.json")) {
    Spec spec = c.Spec();
    spec.taps = c.Integers("taps")[0];
    EXPECT_EQ(Must(design::DesignRecurrence(spec)).b, c.Numbers("b")) << c;
  }
}

}  // namespace
}  // namespace leadlag::testing
