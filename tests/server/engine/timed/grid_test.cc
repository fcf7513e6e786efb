// Outputs on a grid, and in a silence.
#include "tests/support/cases.h"
#include "tests/support/filters.h"
#include "tests/support/matchers.h"
#include "tests/support/signals.h"

namespace leadlag::testing {
namespace {

using enum engine::Interpolation;

TEST(GridTest, MatchesTheOracleBetweenAndAfterTheSamplesAndWithADeadTime) {
  double worst = 0;
  for (const Case& c : LoadCases("grid_runs.json")) {
    const FilterSpec spec = {.system = design::Polynomials{c.Numbers("num"), c.Numbers("den")},
                             .interpolation = c.Spec().interpolation,
                             .delay_seconds = c.Spec().delay_seconds};
    Filter grid = Must(Filter::Create(spec, {.every_seconds = c.Numbers("every_seconds")[0]}));
    Through(grid, c.Numbers("samples"), c.Integers("times_ns"));
    engine::Points points = grid.points();
    Must(grid.RunUntil("", c.Integers("points_ns").back()));
    std::ranges::copy(grid.points().times_ns, std::back_inserter(points.times_ns));
    std::ranges::copy(grid.points().samples, std::back_inserter(points.samples));
    EXPECT_EQ(points.times_ns, c.Integers("points_ns")) << c;
    const std::vector<double> each =
        Through(spec, {}, c.Numbers("samples"), c.Integers("times_ns"));
    const double error = std::max(ErrorOverPeak(points.samples, c.Numbers("at_points")),
                                  ErrorOverPeak(each, c.Numbers("outputs")));
    EXPECT_LT(error, 1e-12) << c;
    worst = std::max(worst, error);
  }
  std::cout << "worst error over peak: " << worst << "\n";
}

TEST(GridTest, RunsFromTheFirstSampleToTheLastOnEitherSideOfZero) {
  Filter filter = Must(Filter::Create({}, {.every_seconds = 2}));
  Through(filter, {0, 7, 11}, Seconds({-4, 3, 7}));
  EXPECT_EQ(filter.points().times_ns, Seconds({-4, -2, 0, 2, 4, 6}));
  EXPECT_THAT(filter.points().samples, Near({0, 2, 4, 6, 8, 10}, 1e-14));
}

TEST(GridTest, IsBlankFromAMissingSampleToTheNextAndEmptyInAGap) {
  Filter filter =
      Must(Filter::Create({.interpolation = kHold}, {.max_gap_seconds = 5, .every_seconds = 1}));
  Through(filter, {1, NAN, 3, 9, 4}, Seconds({0, 2, 4, 3, 100}));
  EXPECT_EQ(filter.points().times_ns, Seconds({0, 1, 2, 3, 4, 100}));
  EXPECT_THAT(filter.points().samples, Near({1, 1, NAN, NAN, 3, 4}, 0));
  EXPECT_THAT(filter.marks().late_frames, ElementsAre(3));
  Must(filter.RunUntil("", 1000 * kSecond));
  EXPECT_EQ(filter.points().times_ns, Seconds({101, 102, 103, 104, 105}));
}

TEST(GridTest, RefusesAGapThatItCouldNotHold) {
  Filter filter = Must(Filter::Create({}, {.every_seconds = 1e-9}));
  std::vector<double> samples = {1, 2};
  EXPECT_THAT(filter.Run(samples, std::vector<int64_t>{INT64_MIN + 1, INT64_MAX}),
              Fails(kResourceExhausted, "max_gap_seconds"));
  EXPECT_THAT(filter.Keys(), IsEmpty());
  EXPECT_THAT(Filter::Create({.step_seconds = 1}, {.every_seconds = 1}),
              Fails(kInvalidArgument, "needs timestamps"));
}

TEST(SilenceTest, ARetuneGoesOnFromTheLastPoint) {
  for (const int delay : {0, 2, 30}) {
    for (const int until : {31, 34, 70}) {
      const auto lag = [&](const std::string& seconds) -> FilterSpec {
        return {.system = "1/(" + seconds + "s+1)",
                .interpolation = kHold,
                .delay_seconds = 1.0 * delay};
      };
      Filter filter = Must(Filter::Create(lag("10"), {.every_seconds = 1}));
      Through(filter, {100, 0, 0}, Seconds({-1, 0, 30}));
      Must(filter.RunUntil("", until * kSecond));
      Must(filter.Retune(lag("100")));
      Must(filter.Restore(Must(filter.Save())));
      Through(filter, {0}, Seconds({until + 2}));
      const double last = 100 * std::exp(-(until - delay) / 10.0);
      EXPECT_THAT(filter.points().samples,
                  Near({last * std::exp(-0.01), last * std::exp(-0.02)}, 1e-12));
    }
  }
}

TEST(SilenceTest, ARetuneDoesNotLengthenTheLongestGap) {
  FilterSpec lag = {.system = "1/(10s+1)", .interpolation = kHold};
  Filter filter = Must(Filter::Create(lag, {.max_gap_seconds = 10, .every_seconds = 1}));
  Through(filter, {100, 0}, Seconds({-1, 0}));
  Must(filter.RunUntil("", 8 * kSecond));
  lag.system = "1/(20s+1)";
  Must(filter.Retune(lag));
  Must(filter.Restore(Must(filter.Save())));
  Must(filter.RunUntil("", 14 * kSecond));
  EXPECT_EQ(filter.points().times_ns, Seconds({9, 10}));
  Through(filter, {7}, Seconds({15}));
  EXPECT_THAT(filter.marks().restarted_frames, ElementsAre(0));
  Through(filter, {7}, Seconds({25}));
  EXPECT_THAT(filter.marks().restarted_frames, IsEmpty());
}

TEST(SilenceTest, LeavesTheStateAloneAndGivesNoPointTwice) {
  const FilterSpec lag = {.system = "1/(60s+1)", .interpolation = kHold};
  Filter filter = Must(Filter::Create(lag, {.every_seconds = 60}));
  Through(filter, {100, 0}, Seconds({-1, 0}));
  Must(filter.RunUntil("", 130 * kSecond));
  EXPECT_THAT(filter.points().samples, Near({100 * std::exp(-1), 100 * std::exp(-2)}, 1e-13));
  Must(filter.RunUntil("", 170 * kSecond));
  EXPECT_THAT(filter.points().samples, IsEmpty());

  // This one was on its way.
  Filter resumed = Must(Filter::Create(lag, {.every_seconds = 60}));
  Must(resumed.Restore(Must(filter.Save())));
  Through(resumed, {50, 50}, Seconds({60, 180}));
  EXPECT_THAT(resumed.marks().late_frames, IsEmpty());
  EXPECT_EQ(resumed.points().times_ns, Seconds({180}));
  EXPECT_THAT(resumed.points().samples,
              Near({50 + (100 * std::exp(-1) - 50) * std::exp(-2)}, 1e-13));
}

TEST(SilenceTest, WithNoGridGivesOnePointAndOnlyThenNeedsFormatTwo) {
  Filter filter = Must(Filter::Create({.system = "1/(60s+1)", .interpolation = kHold}));
  Through(filter, {100, 0}, Seconds({0, 1}));
  EXPECT_EQ(Must(filter.Save())[4], 1);
  Must(filter.RunUntil("", 181 * kSecond));
  EXPECT_THAT(filter.points().samples, Near({100 * std::exp(-3)}, 1e-13));
  EXPECT_EQ(Must(filter.Save())[4], 2);
  Through(filter, {0}, Seconds({2}));
  Must(filter.RunUntil("", 181 * kSecond));
  EXPECT_THAT(filter.points().samples, IsEmpty());
  Through(filter, {0}, Seconds({200}));
  EXPECT_EQ(Must(filter.Save())[4], 1);
}

}  // namespace
}  // namespace leadlag::testing
