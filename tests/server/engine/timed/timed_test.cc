#include <limits>

#include "tests/support/cases.h"
#include "tests/support/matchers.h"
#include "tests/support/running_filter.h"
#include "tests/support/signals.h"

namespace leadlag::testing {
namespace {

using engine::Interpolation;

constexpr int64_t kSecond = 1'000'000'000;

design::Spec With(design::Spec spec, Interpolation interpolation) {
  spec.interpolation = interpolation;
  return spec;
}

TEST(TimedTest, MatchesTheOracle) {
  double worst = 0;
  for (const Case& c : LoadCases("timed_runs.json")) {
    const double error =
        ErrorOverPeak(RunningFilter(c.Spec()).Run(c.Numbers("samples"), c.Integers("times_ns")),
                      c.Numbers("outputs"));
    EXPECT_LT(error, 1e-10) << c;
    worst = std::max(worst, error);
  }
  std::cout << "worst error over peak: " << worst << "\n";
}

TEST(TimedTest, EvenTimesGiveTheHolds) {
  const std::vector<double> inputs = Noise(2000, 3);
  for (const uint32_t order : {1, 2, 3, 4, 5, 6, 7, 8, 32}) {
    for (const auto& [interpolation, method] :
         {std::pair(Interpolation::kLinear, design::Method::kFoh),
          std::pair(Interpolation::kHold, design::Method::kZoh)}) {
      design::Spec fixed = Butterworth(order, 2, 100);
      fixed.method = method;
      const auto timed = RunningFilter(With(Butterworth(order, 2), interpolation))
                             .Run(inputs, EvenTimes(2000, kSecond / 100));
      EXPECT_LT(ErrorOverPeak(timed, RunningFilter(fixed).Run(inputs)), 1e-10) << order;
    }
  }
}

TEST(TimedTest, AHeldReadingDecaysByTheClosedForm) {
  RunningFilter filter(With(Tf("1/(60s+1)"), Interpolation::kHold));
  EXPECT_THAT(filter.Run({100, 0, 0}, {0, kSecond, 181 * kSecond}),
              ElementsAre(100, 100, DoubleNear(4.978706836786394, 1e-13)));
}

TEST(TimedTest, StartsFromGivenDerivatives) {
  for (const char* const expression : {"1/(3s^2+5s+26)", "0/(3s^2+5s+26)"}) {
    RunningFilter filter(Tf(expression), design::InitialValues{{{3, 5}}});
    EXPECT_THAT(filter.Run({0, 0}, {0, kSecond}), Near({3, -0.8773591284194584}, 1e-14));
  }
  // y' + y = 2x' + 3x with x = 1 and y(0) = 5.
  RunningFilter driven(Tf("(2s+3)/(s+1)"), design::InitialValues{{{5}}});
  EXPECT_THAT(driven.Run({1, 1}, {0, kSecond}), Near({5, 3 + 2 / std::exp(1)}, 1e-14));
}

TEST(TimedTest, TakesTheShortestAndLongestSteps) {
  constexpr int64_t kMost = std::numeric_limits<int64_t>::max();
  EXPECT_THAT(RunningFilter(Tf("1/s")).Run({1, 1, 1}, {-kMost, 1 - kMost, kMost}),
              ElementsAre(0, DoubleNear(1e-9, 1e-24), DoubleNear(18446744073.709551614, 1e-4)));
  // A century of an undamped oscillation keeps its phase.
  RunningFilter oscillator(Tf("1/(s^2+4pi^2)"), design::InitialValues{{{1, 0}}});
  EXPECT_THAT(oscillator.Run({0, 0}, {0, 3'155'760'000 * kSecond + kSecond / 2}),
              Near({1, -1}, 1e-13));
}

TEST(TimedTest, SkipsLateAndRepeatedFrames) {
  RunningFilter filter(Tf("1/s"));
  EXPECT_THAT(filter.Run({1, 1, 9, 9, 1}, {0, 2 * kSecond, 2 * kSecond, kSecond, 3 * kSecond}),
              Near({0, 2, NAN, NAN, 3}, 1e-15));
  EXPECT_THAT(filter.marks.late_frames, ElementsAre(2, 3));
  EXPECT_EQ(filter.series.offset, 5);
}

TEST(TimedTest, OneWildTimestampDoesNotBlockForEver) {
  RunningFilter filter(Tf("1/(s+1)"));
  std::vector<int64_t> times = EvenTimes(104, kSecond);
  times[1] = 1'000'000 * kSecond;
  const std::vector<double> outputs = filter.Run(std::vector<double>(104, 7), times);
  EXPECT_EQ(filter.marks.late_frames.size(), 100);
  EXPECT_THAT(filter.marks.clock_reset_frames, ElementsAre(102));
  EXPECT_NEAR(outputs[102], 7, 1e-14);
  EXPECT_NEAR(outputs[103], 7, 1e-14);
}

TEST(TimedTest, ALongGapRestarts) {
  RunningFilter filter(Tf("1/(1000s+1)"));
  filter.rules.max_gap_ns = 10 * kSecond;
  EXPECT_THAT(filter.Run({1, 1, 5}, {0, 10 * kSecond, 21 * kSecond}), Near({1, 1, 5}, 1e-15));
  EXPECT_THAT(filter.marks.restarted_frames, ElementsAre(2));
}

TEST(TimedTest, RefusesWhatWouldHaveNoEffect) {
  EXPECT_THAT(design::Compile(Tf("1/s", {}, design::Method::kZoh)),
              Fails(kInvalidArgument, "no effect with timestamps"));
  EXPECT_THAT(design::Compile(With(Tf("1/s", 1), Interpolation::kHold)),
              Fails(kInvalidArgument, "no effect with a fixed step"));
  EXPECT_THAT(design::Compile(Tf("s")), Fails(kInvalidArgument, "add a pole"));
}

}  // namespace
}  // namespace leadlag::testing
