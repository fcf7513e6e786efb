#include <numbers>

#include "tests/support/matchers.h"
#include "tests/support/running_filter.h"
#include "tests/support/signals.h"

namespace leadlag::testing {
namespace {

constexpr int64_t kStepNs = 10'000'000;

// Runs on from wherever the series is, with timestamps if it needs them.
std::vector<double> Continue(RunningFilter& filter, const std::vector<double>& inputs) {
  std::vector<int64_t> times = EvenTimes(filter.filter.plan.timed() ? inputs.size() : 0, kStepNs);
  for (int64_t& time : times) time += static_cast<int64_t>(filter.series.offset) * kStepNs;
  return filter.Run(inputs, times);
}

constexpr std::array kUnitGain = {"1/(s+1)",
                                  "1",
                                  "(2s+1)/(0.5s+1)",
                                  "1/(0.01s^2+0.02s+1)",
                                  "(s^2+900)/(s^2+3s+900)",
                                  "1/((100s+1)(s+1)(0.001s+1))",
                                  "1/(0.1s+1)^9"};

TEST(RetuneTest, ASettledSeriesDoesNotMove) {
  for (const std::optional<double> step : {std::optional(0.01), std::optional<double>()}) {
    for (const char* const from : kUnitGain) {
      for (const char* const to : kUnitGain) {
        RunningFilter filter(Tf(from, step));
        Continue(filter, std::vector<double>(21, 1));
        filter.Retune(Tf(to, step));
        EXPECT_THAT(Continue(filter, std::vector<double>(500, 1)), Each(DoubleNear(1, 1e-12)))
            << from << " to " << to;
      }
    }
  }
}

TEST(RetuneTest, TheOutputDoesNotJumpOrRunWild) {
  for (const char* const from : kUnitGain) {
    for (const char* const to : {"5/(s+1)", "s/(s+2)", "1/(0.1s+1)^9", "(s^2+900)/(s^2+3s+900)"}) {
      RunningFilter filter(Tf(from, 0.01));
      const std::vector<double> inputs = Noise(203, 5, 2);
      filter.Run(inputs);
      const double unchanged = RunningFilter(filter).Run({inputs.back()})[0];
      filter.Retune(Tf(to, 0.01));
      const std::vector<double> outputs = filter.Run(std::vector<double>(500, inputs.back()));
      EXPECT_NEAR(outputs[0], unchanged, 1e-13) << from << " to " << to;
      EXPECT_THAT(outputs, Each(DoubleNear(0, 15))) << from << " to " << to;
    }
  }
}

TEST(RetuneTest, APidChangesItsGainsWithNoBump) {
  RunningFilter filter({design::Pid{2, 5, 0.5, 0.01}}, design::Rest());
  const double before = Continue(filter, std::vector<double>(101, 1)).back();
  filter.Retune({design::Pid{7, 1, 0.1, 0.02}});
  // With a steady error, only the new integral gain moves the output.
  EXPECT_NEAR(Continue(filter, std::vector<double>(100, 1)).back(), before + 1, 1e-9);
}

TEST(RetuneTest, ASweptNotchStaysBoundedAndLockedOn) {
  RunningFilter filter({.system = design::Notch{50, 10}, .rate_hz = 1000});
  double phase = 0;
  for (int batch = 0; batch < 400; ++batch) {
    const double hz = 50 + 0.01 * batch;
    std::vector<double> tone(25);
    for (double& x : tone) x = std::sin(phase += 2 * std::numbers::pi * hz / 1000);
    filter.Retune({.system = design::Notch{hz, 10}, .rate_hz = 1000});
    ASSERT_THAT(filter.Run(tone), Each(DoubleNear(0, batch < 20 ? 1.1 : 0.01))) << batch;
  }
}

}  // namespace
}  // namespace leadlag::testing
