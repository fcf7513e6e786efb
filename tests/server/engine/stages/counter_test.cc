#include "tests/support/filters.h"
#include "tests/support/matchers.h"
#include "tests/support/signals.h"

namespace leadlag::testing {
namespace {

TEST(CounterTest, AFallIsARestartOrAWrap) {
  EXPECT_THAT(Through(kUnitGain, {.counters = {{0}}}, {5, 9, 2, NAN, 2, 0, 1}),
              Near({5, 9, 11, NAN, 11, 11, 12}, 0));
  // From 2 to 1 would be a rise of 9 in 10, so it is a restart unless every fall is trusted.
  EXPECT_THAT(Through(kUnitGain, {.counters = {{0, 10}}}, {5, 9, 2, 1}), ElementsAre(5, 9, 12, 13));
  EXPECT_THAT(Through(kUnitGain, {.counters = {{0, 10, 0}}}, {5, 9, 2, 1}),
              ElementsAre(5, 9, 12, 21));
}

TEST(CounterTest, TheTotalStandsStillThroughADip) {
  for (const std::optional<double> wrap : {std::optional<double>(), std::optional(1000.0)}) {
    Filter filter = Must(Filter::Create(kUnitGain, {.counters = {{0, wrap}}}));
    EXPECT_THAT(Through(filter, {500, 501, 500, 460, 501, 502}),
                ElementsAre(500, 501, 501, 501, 501, 502));
    EXPECT_THAT(filter.marks().dip_samples, ElementsAre(2, 3));
  }
  EXPECT_THAT(Through(kUnitGain, {.counters = {{0, {}, 0.01}}}, {100, 98}), ElementsAre(100, 198));
}

TEST(CounterTest, AFallIsTakenBackIfTheReadingComesStraightBack) {
  const FilterOptions total = {.counters = {{0}}};
  EXPECT_THAT(Through(kUnitGain, total, {8201, 8202, 0, 0, NAN, 8204, 0, 8203, 8205}),
              Near({8201, 8202, 8202, 8202, NAN, 8204, 8204, 8204, 8205}, 0));
  EXPECT_EQ(Through(kUnitGain, total, {8201, 8202, 82, 0, 8204}).back(), 8204);
  EXPECT_EQ(Through(kUnitGain, total, {8000, 8001, 8002, 9500, 0, 9502}).back(), 9502);
  EXPECT_EQ(Through(kUnitGain, total, {0, 8201, 8202, 8203, 0, 8205}).back(), 8205);
  EXPECT_EQ(Through(kUnitGain, total, {5.201, 5.201, 0, 5.201}).back(), 5.201);
  EXPECT_EQ(Through(kUnitGain, total, {0.51, 0.52, 0, 0.53}).back(), 0.53);
  EXPECT_EQ(Through(kUnitGain, {.counters = {{0, 10000}}}, {8201, 8202, 0, 8204}).back(), 8204);
  EXPECT_THAT(
      Through(kUnitGain, {.counters = {{0}}, .derivative_channels = {0}}, {8201, 8202, 0, 8204}),
      ElementsAre(0, 1, 0, 2));
}

TEST(CounterTest, ARealRestartIsCountedEvenIfItReachesTheOldLevel) {
  const FilterOptions total = {.counters = {{0}}};
  EXPECT_EQ(Through(kUnitGain, total, {1, 2, 3, 0, 4}).back(), 7);
  EXPECT_EQ(Through(kUnitGain, total, {1, 0, 1}).back(), 2);
  EXPECT_EQ(Through(kUnitGain, total, {0.5, 0, 0.625}).back(), 1.125);
  EXPECT_EQ(Through(kUnitGain, total, {0, 100, 200, 0, 200}).back(), 400);
  EXPECT_EQ(Through(kUnitGain, total, {8201, 8202, 0, 1, 8204}).back(), 8202 + 8204);
}

TEST(CounterTest, AReadingOutsideTheWrapIsOutOfRangeUnlessItIsSigned) {
  Filter filter = Must(Filter::Create(kUnitGain, {.counters = {{0, 256}}}));
  EXPECT_THAT(Through(filter, {250, 257, -1, 255, 0}), Near({250, NAN, NAN, 255, 256}, 0));
  EXPECT_THAT(filter.marks().out_of_range_samples, ElementsAre(1, 2));
  EXPECT_THAT(
      Through(kUnitGain, {.valid = {{0, -128, 127}}, .counters = {{0, 256}}}, {126, -128, -120}),
      ElementsAre(126, 128, 136));
}

TEST(CounterTest, TheRateKeepsItsDigitsWhateverTheTotal) {
  // Each reading is exact, and the total ends at 3e18.
  constexpr double kWrap = 1e15;
  std::vector<double> readings = {0};
  for (int i = 0; i < 6000; ++i) readings.push_back(i % 2 == 0 ? kWrap - 3 : 0);
  for (int i = 1; i <= 500; ++i) readings.push_back(std::fmod(kWrap - 1000 + 7 * i, kWrap));
  const FilterOptions options = {.counters = {{0, kWrap}}, .derivative_channels = {0}};
  const std::vector<int64_t> times = EvenTimes(readings.size(), 10 * kSecond);
  EXPECT_NEAR(Through({"1/(60s+1)", 10}, options, readings).back(), 0.7, 1e-14);
  EXPECT_NEAR(Through({"1/(60s+1)"}, options, readings, times).back(), 0.7, 1e-14);
  EXPECT_NEAR(Through({}, options, readings, times).back(), 0.7, 1e-14);
}

}  // namespace
}  // namespace leadlag::testing
