#include "tests/support/filters.h"
#include "tests/support/matchers.h"

namespace leadlag::testing {
namespace {

TEST(SpikeTest, RejectsAllButTheLastOfARun) {
  Filter filter = Must(Filter::Create(kUnitGain, {.spikes = {{0, 5}}}));
  EXPECT_THAT(Through(filter, {20, 21, 85, 21, 40, 41, 40}),
              Near({20, 21, NAN, 21, NAN, NAN, 40}, 0));
  EXPECT_THAT(filter.marks().spike_samples, ElementsAre(2, 4, 5));
  EXPECT_THAT(Through(filter, {45, 0, NAN, 0, 0}), Near({45, NAN, NAN, NAN, 0}, 0));
}

TEST(SpikeTest, SpikesThatDisagreeAreNoNewLevel) {
  const FilterOptions options = {.spikes = {{0, 5}}};
  EXPECT_THAT(Through(kUnitGain, options, {20, 20, 85, -127, 999, 85, 200, 999, 21}),
              Near({20, 20, NAN, NAN, NAN, NAN, NAN, NAN, 21}, 0));
  EXPECT_THAT(Through(kUnitGain, options, {20, 20, 999, 60, 62, 61}),
              Near({20, 20, NAN, NAN, NAN, 61}, 0));
}

TEST(SpikeTest, FollowsASteadyRampAtTheThirdSampleAndAnyOtherByTheSixth) {
  const FilterOptions options = {.spikes = {{0, 5}}};
  EXPECT_THAT(Through(kUnitGain, options, {20, 20, 120, 230, 325, 420, 520, 620}),
              Near({20, 20, NAN, NAN, 325, NAN, NAN, 620}, 0));
  EXPECT_THAT(Through(kUnitGain, options, {0, 0, -10, -100, -1e3, -1e4, -1e5, -1e6}),
              Near({0, 0, NAN, NAN, NAN, NAN, NAN, -1e6}, 0));
}

TEST(SpikeTest, StartsAgainOnlyIfTheFirstSampleWasNeverConfirmed) {
  const FilterOptions options = {.spikes = {{0, 5, 2}}};
  for (const bool is_timed : {false, true}) {
    const FilterSpec lag = {"1/(100s+1)", is_timed ? std::nullopt : std::optional(1.0)};
    const auto times = is_timed ? Seconds({0, 1, 2, 3}) : std::vector<int64_t>();
    EXPECT_THAT(Through(lag, options, {85, 20, 20, 20}, times), Near({85, NAN, 20, 20}, 1e-13));
    EXPECT_GT(Through(lag, options, {85, 85, 20, 20}, times).back(), 84);
  }
}

TEST(SpikeTest, MeasuresAnglesAndCountersThatWrapTheShortestWay) {
  EXPECT_THAT(Through(kUnitGain, {.angles = {{0, 360}}, .spikes = {{0, 10}}}, {358, 2, 180, 359}),
              Near({358, 2, NAN, 359}, 1e-13));
  EXPECT_THAT(Through(kUnitGain, {.spikes = {{0, 10}}, .counters = {{0, 256}}}, {250, 255, 100, 3}),
              Near({250, 255, NAN, 259}, 0));
}

}  // namespace
}  // namespace leadlag::testing
