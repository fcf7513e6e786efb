// Drawing the input across missing samples.
#include "tests/support/filters.h"
#include "tests/support/matchers.h"
#include "tests/support/properties.h"
#include "tests/support/signals.h"

namespace leadlag::testing {
namespace {

RC_GTEST_PROP(BridgeTest, WithTimestampsIsLeavingTheBlankRowsOutBitForBit, (uint32_t seed)) {
  constexpr size_t kFrames = 80;
  std::mt19937_64 random(seed);
  const auto how = static_cast<engine::Interpolation>(random() % 3);
  const FilterSpec spec = {.system = random() % 2 == 0 ? "1/(0.05s+1)" : "(s+2)/(s(s+9))",
                           .interpolation = how,
                           .delay_seconds = random() % 2 == 0 ? 0 : 0.075};
  FilterOptions options = {.bridge_missing = true};
  if (spec.delay_seconds == 0 && random() % 2 == 0) options.max_gap_seconds = 0.045;
  if (random() % 2 == 0) options.limits = {{0, -0.01, 0.2}};
  if (random() % 2 == 0) {
    options.derivative_channels = {0};
    options.bridge_missing = how == engine::Interpolation::kHold || random() % 2 == 0;
  }
  const std::vector<int64_t> times = JitteredTimes(kFrames, seed);
  std::vector<double> both = Noise(2 * kFrames, seed);
  std::vector<double> good;
  std::vector<int64_t> good_times;
  for (size_t i = 0; i < kFrames; ++i) {
    if (i > 0 && random() % 2 == 0) {
      both[2 * i] = NAN;
      continue;
    }
    good.push_back(both[2 * i]);
    good_times.push_back(times[i]);
  }
  const std::vector<double> expected = Through(spec, options, good, good_times);
  options.channels = 2;
  const std::vector<double> outputs = Through(spec, options, both, times);
  std::vector<double> at_good_rows;
  for (size_t i = 0; i < kFrames; ++i) {
    if (!std::isnan(both[2 * i])) at_good_rows.push_back(outputs[2 * i]);
    if (spec.delay_seconds == 0) RC_ASSERT(std::isnan(outputs[2 * i]) == std::isnan(both[2 * i]));
  }
  RC_ASSERT(SameBits(at_good_rows, expected));
}

TEST(BridgeTest, WithAFixedStepIsFillingTheGapWithALine) {
  for (const size_t gap : {1, 3, 40, 5000}) {
    for (const System& system : std::vector<System>{"1/(300s+1)^3", "(s+2)/(s(s+9))", "2"}) {
      std::vector<double> filled = Noise(gap + 50, 1);
      std::vector<double> holed = filled;
      for (size_t j = 1; j <= gap; ++j) {
        filled[20 + j] = filled[20] + (filled[21 + gap] - filled[20]) * j / (gap + 1);
        holed[20 + j] = NAN;
      }
      for (const FilterOptions& options :
           {FilterOptions{.bridge_missing = true}, FilterOptions{.derivative_channels = {0}}}) {
        const auto after_gap = [&](const std::vector<double>& samples) {
          const std::vector<double> outputs = Through({system, 0.5}, options, samples);
          return std::vector(outputs.begin() + 21 + gap, outputs.end());
        };
        EXPECT_LT(ErrorOverPeak(after_gap(holed), after_gap(filled)), 1e-11) << gap;
      }
    }
  }
}

TEST(BridgeTest, AFilterAtItsLimitFollowsTheLineFromThere) {
  for (const System& system : std::vector<System>{design::Pid{1, 1}, "20/(3s+1)"}) {
    for (const double end : {1, -10}) {
      std::vector<double> filled(42, end);
      for (size_t i = 0; i < 40; ++i) filled[i] = i < 20 ? 10 : 10 + (end - 10) * (i - 19) / 21;
      std::vector<double> holed = filled;
      std::fill_n(holed.begin() + 20, 20, NAN);
      const FilterOptions options = {.limits = {{0, 0, 100}}, .bridge_missing = true};
      EXPECT_NEAR(Through({system, 1}, options, holed).back(),
                  Through({system, 1}, options, filled).back(), 1e-9);
    }
  }
}

TEST(BridgeTest, AFilterThatIsOnlyClippedIsBridgedExactly) {
  const FilterSpec high_pass = {"50s/(50s+1)", 1};
  const FilterOptions options = {.limits = {{0, -1, 1}}, .bridge_missing = true};
  EXPECT_NEAR(Through(high_pass, options, {0, 9, NAN, NAN, 0}).back(),
              Through(high_pass, {}, {0, 9, 6, 3, 0}).back(), 1e-13);
}

TEST(BridgeTest, RepeatsOfASpikeAreStillLateOnAGrid) {
  Filter filter = Must(
      Filter::Create({}, {.every_seconds = 1, .spikes = {{0, 5}}, .derivative_channels = {0}}));
  Through(filter, {20, 20, 85, 85, 85, 20}, Seconds({0, 1, 2, 2, 2, 3}));
  EXPECT_THAT(filter.points().samples, Near({0, 0, NAN, 0}, 0));
  EXPECT_THAT(filter.marks().late_frames, ElementsAre(3, 4));
}

TEST(BridgeTest, AGridWaitsForTheOtherEndOrElseIsBlank) {
  const std::vector<int64_t> times = Seconds({0, 2, 4, 6});
  Filter alone = Must(Filter::Create({}, {.every_seconds = 1, .bridge_missing = true}));
  Through(alone, {0, NAN, NAN, 6}, times);
  EXPECT_THAT(alone.points().samples, Near({0, 1, 2, 3, 4, 5, 6}, 1e-14));
  EXPECT_THAT(alone.marks().missing_samples, ElementsAre(1, 2));

  // The other channel's points cannot wait.
  Filter pair =
      Must(Filter::Create({}, {.channels = 2, .every_seconds = 1, .bridge_missing = true}));
  Through(pair, {0, 9, NAN, 9, NAN, 9, 6, 9}, times);
  EXPECT_THAT(pair.points().samples,
              Near({0, 9, NAN, 9, NAN, 9, NAN, 9, NAN, 9, 5, 9, 6, 9}, 1e-14));
}

TEST(BridgeTest, HoldsForTheOutputsThatAreAskedForInTheGap) {
  EXPECT_THAT(Through({"1/s"}, {.hold_samples = 1, .bridge_missing = true}, {2, NAN, NAN, 8},
                      Seconds({0, 1, 2, 3})),
              Near({0, 2, NAN, 15}, 1e-13));
}

}  // namespace
}  // namespace leadlag::testing
