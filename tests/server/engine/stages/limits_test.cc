#include "tests/support/filters.h"
#include "tests/support/matchers.h"
#include "tests/support/signals.h"

namespace leadlag::testing {
namespace {

using enum engine::Interpolation;

FilterOptions Between(double low, double high) { return {.limits = {{0, low, high}}}; }

std::vector<double> Steps(std::initializer_list<std::pair<double, size_t>> levels) {
  std::vector<double> samples;
  for (const auto& [level, count] : levels) samples.insert(samples.end(), count, level);
  return samples;
}

// With a step of 0.1 s, fixed or by the times.
std::vector<std::vector<double>> EachWay(const System& system, const FilterOptions& options,
                                         const std::vector<double>& samples) {
  const std::vector<int64_t> times = EvenTimes(samples.size(), kSecond / 10);
  return {Through({system, 0.1}, options, samples), Through({system}, options, samples, times),
          Through({.system = system, .interpolation = kHold}, options, samples, times)};
}

TEST(OutputLimitsTest, AnIntegratorDoesNotWindUp) {
  EXPECT_THAT(Through({"1/s", 1, {}, design::Method::kBackwardEuler}, Between(0, 3),
                      {1, 1, 1, 1, 1, 1, -1, -1}),
              Near({1, 2, 3, 3, 3, 3, 2, 1}, 1e-15));
}

TEST(OutputLimitsTest, ALagIsTheUsualNonWindupLag) {
  std::vector<double> samples = Noise(2000, 1);
  for (size_t i = 0; i < samples.size(); ++i) samples[i] += 3 * std::sin(i / 50.0);
  const double decay = std::exp(-0.1);
  const double slope_share = 1 - (1 - decay) / 0.1;
  std::vector<double> held = {samples[0]};
  std::vector<double> joined = held;
  for (size_t n = 1; n < samples.size(); ++n) {
    const double before = (1 - decay) * samples[n - 1];
    held.push_back(std::clamp(decay * held.back() + before, -1.0, 2.0));
    joined.push_back(std::clamp(
        decay * joined.back() + before + slope_share * (samples[n] - samples[n - 1]), -1.0, 2.0));
  }
  const auto outputs = EachWay("1/(s+1)", Between(-1, 2), samples);
  EXPECT_THAT(outputs[0], Near(joined, 1e-13));
  EXPECT_THAT(outputs[2], Near(held, 1e-13));
  EXPECT_THAT(Through({"1/(s+1)", 0.1, {}, design::Method::kZoh}, Between(-1, 2), samples),
              Near(held, 1e-13));
}

TEST(OutputLimitsTest, LetsGoBetweenTwoSamplesWhereTheInputTurns) {
  // The line from 10 to 0 passes 3 after 7 s. From then on the lag follows a ramp from 3.
  EXPECT_THAT(Through({"1/(2s+1)"}, Between(0, 3), {10, 0}, Seconds({0, 10})),
              Near({3, 2 * (1 - std::exp(-1.5))}, 1e-8));
  EXPECT_THAT(Through({"1/s"}, Between(0, 3), {1, 1, -1}, Seconds({0, 10, 14})),
              Near({0, 3, 2}, 1e-8));
}

TEST(OutputLimitsTest, APidOrASecondOrderLeavesALimitAsSoonAsTheInputTurns) {
  for (const System& system : std::vector<System>{design::Pid{0.5, 1, 0.1, 0.2}, design::Pid{2, 5},
                                                  "1/(s(s+1))", "1/s^2", "1/(s^2+s+1)"}) {
    for (const auto& outputs : EachWay(system, Between(-3, 3), Steps({{5, 600}, {-0.1, 3}}))) {
      EXPECT_EQ(outputs[599], 3);
      EXPECT_LT(outputs[602], 3 - 1e-6);
    }
  }
}

TEST(OutputLimitsTest, AHigherOrderLeavesFromAStandstillHoweverHardItWasDriven) {
  // With the input at 0, 1/(s+1)^4 falls from a standstill at 3 as this.
  const auto fall = [](double t) { return 3 * std::exp(-t) * (1 + t + t * t / 2 + t * t * t / 6); };
  for (const double drive : {4.0, 1e6}) {
    const auto outputs = EachWay("1/(s+1)^4", Between(-3, 3), Steps({{drive, 600}, {0, 21}}));
    EXPECT_NEAR(outputs[2].back(), fall(2), 1e-9);
  }
  // A recurrence still has its last few inputs.
  const auto outputs = Through({"1/(s+1)^4", 0.1}, Between(-3, 3), Steps({{4, 600}, {0, 5}}));
  EXPECT_LT(outputs.back(), 3);
}

TEST(OutputLimitsTest, ADerivativeKickIsCutOffAndOnlyPausesTheIntegral) {
  const design::Pid pid = {1, 0.01, 20, 0.2};
  const std::vector<double> samples = Steps({{0, 5}, {1, 100}});
  const auto free = EachWay(pid, {}, samples);
  const auto limited = EachWay(pid, Between(-3, 3), samples);
  for (size_t way = 0; way < free.size(); ++way) {
    EXPECT_EQ(limited[way][5], 3);
    EXPECT_THAT(limited[way], Each(::testing::Ge(0)));
    // The kick, of about 100 exp(-5 t), is beyond the limit for the error's first 8 samples. The
    // integral misses the 0.7 s between them, and half of the step that rises to the first.
    const double missed_seconds = way == 2 ? 0.7 : 0.75;
    EXPECT_EQ(std::ranges::count(limited[way], 3), 8);
    EXPECT_NEAR(limited[way].back(), free[way].back() - pid.ki_per_second * missed_seconds, 1e-9);
  }
}

TEST(OutputLimitsTest, IsStableAndNeverSticksOrRingsOn) {
  using design::ClassicFilter;
  using design::Shape;
  std::vector<double> samples = Noise(1000, 3);
  for (size_t i = 0; i < samples.size(); ++i)
    samples[i] = 50 * samples[i] + 100 * std::sin(i / 30.0);
  samples.insert(samples.end(), 6000, 0.25);
  for (const System& system :
       std::vector<System>{"(1-s)/(s+1)^2", "(1-s)/(1+s)", "(20s+1)/(5s+1)", "-2/(s^2+0.2s+1)",
                           design::Notch{1, 10}, ClassicFilter{.order = 16, .edge_hz = 0.5},
                           ClassicFilter{design::Family::kChebyshev1, Shape::kLowpass, 8, 0.5},
                           ClassicFilter{design::Family::kElliptic, Shape::kHighpass, 5, 0.5},
                           ClassicFilter{{}, Shape::kBandpass, 4, 0.9, 1.1},
                           ClassicFilter{{}, Shape::kBandstop, 4, 0.9, 1.1}}) {
    const auto free = EachWay(system, {}, samples);
    const auto limited = EachWay(system, Between(-1, 1), samples);
    for (size_t way = 0; way < free.size(); ++way) {
      EXPECT_THAT(limited[way], Each(DoubleNear(0, 1)));
      EXPECT_NEAR(limited[way].back(), free[way].back(), 1e-9);
    }
  }
}

TEST(OutputLimitsTest, HoldsAGridAndAFilterThatIsUnstable) {
  Filter filter = Must(Filter::Create({"1/s"}, {.every_seconds = 1, .limits = {{0, {}, 2.5}}}));
  Through(filter, {1, 1}, Seconds({0, 4}));
  EXPECT_THAT(filter.points().samples, Near({0, 1, 2, 2.5, 2.5}, 1e-14));
  for (const auto& outputs : EachWay("1/(s^2-s+4)", Between(-1, 1), Noise(50'000, 4)))
    EXPECT_THAT(outputs, Each(DoubleNear(0, 1)));
}

}  // namespace
}  // namespace leadlag::testing
