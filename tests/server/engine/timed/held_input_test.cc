// Readings that stand until the next: repeated times, and spikes that turn out to be real.
#include "tests/support/filters.h"
#include "tests/support/matchers.h"
#include "tests/support/signals.h"

namespace leadlag::testing {
namespace {

const FilterSpec kHeldLag = {.system = "1/(10s+1)", .interpolation = engine::Interpolation::kHold};

TEST(HeldInputTest, OfTwoReadingsWithOneTimeTheLaterIsHeld) {
  for (const FilterOptions& options : {FilterOptions(), FilterOptions{.valid = {{0, -1}}}}) {
    Filter filter = Must(Filter::Create(kHeldLag, options));
    EXPECT_THAT(Through(filter, {100, 100, 0, 0, NAN, 0}, Seconds({0, 5, 5, 5, 5, 15})),
                Near({100, 100, 100, NAN, NAN, 100 * std::exp(-1)}, 1e-12));
    EXPECT_THAT(filter.marks().replacing_frames, ElementsAre(2));
    EXPECT_THAT(filter.marks().late_frames, ElementsAre(3, 4));
  }
  EXPECT_THAT(Through({"1"}, {}, {1, 2}, Seconds({5, 5})), Near({1, NAN}, 0));
}

TEST(HeldInputTest, ASpikeThatStandsForThreeStepsIsRealInASilenceAndInAFileAlike) {
  const FilterOptions options = {.every_seconds = 1, .spikes = {{0, 5}}};
  const std::vector<double> from_three = {NAN, NAN, 100, 100 * std::exp(-0.1),
                                          100 * std::exp(-0.2)};
  Filter live = Must(Filter::Create(kHeldLag, options));
  Through(live, {100, 100, 0}, Seconds({0, 1, 2}));
  Must(live.Restore(Must(live.Save())));
  Must(live.RunUntil("", 7 * kSecond));
  EXPECT_THAT(live.points().samples, Near(from_three, 1e-12));
  Must(live.Retune({.system = "1/(5s+1)", .interpolation = engine::Interpolation::kHold}));
  Through(live, {0}, Seconds({8}));
  EXPECT_THAT(live.points().samples, Near({100 * std::exp(-0.4)}, 1e-12));

  Filter file = Must(Filter::Create(kHeldLag, options));
  Through(file, {100, 100, 0, 0}, Seconds({0, 1, 2, 7}));
  EXPECT_THAT(std::vector(file.points().samples.begin() + 3, file.points().samples.end()),
              Near(from_three, 1e-12));
  EXPECT_THAT(file.marks().spike_samples, ElementsAre(2));
}

TEST(HeldInputTest, ASpikeOfASlowSensorDoesNotStandHoweverFineTheGrid) {
  Filter filter = Must(Filter::Create(kHeldLag, {.every_seconds = 1, .spikes = {{0, 5}}}));
  Through(filter, {20, 20, 85, 20}, Seconds({0, 60, 120, 180}));
  EXPECT_THAT(filter.points().samples, Each(::testing::AnyOf(IsNan(), DoubleNear(20, 1e-12))));
}

TEST(HeldInputTest, AnOnOffSensorKeepsItsWholeTotal) {
  const FilterSpec total = {.system = "1/s", .interpolation = engine::Interpolation::kHold};
  Filter filter = Must(Filter::Create(total, {.every_seconds = 50, .spikes = {{0, 500, 3, 10}}}));
  Through(filter, {0, 2000, 0, 2000, 0, 1}, Seconds({0, 100, 200, 300, 400, 500}));
  EXPECT_NEAR(filter.points().samples.back(), 2 * 100 * 2000, 1e-6);
}

TEST(HeldInputTest, FramesOfStandingSpikesCountAgainstTheLimitInFlight) {
  const FilterSpec delayed = {.interpolation = engine::Interpolation::kHold, .delay_seconds = 1e6};
  Filter filter = Must(Filter::Create(delayed, {.spikes = {{0, 5, 3, 0.5}}}));
  Through(filter, {0}, Seconds({-1}));
  const std::string state = Must(filter.Save());
  std::vector<double> on_and_off(100'000);
  for (size_t i = 0; i < on_and_off.size(); i += 2) on_and_off[i] = 100;
  EXPECT_THAT(filter.Run(on_and_off, EvenTimes(on_and_off.size(), kSecond)),
              Fails(kResourceExhausted, "samples in flight"));
  EXPECT_TRUE(Must(filter.Save()) == state);
}

TEST(HeldInputTest, TheTimeToStandCanBeGiven) {
  const FilterOptions options = {.spikes = {{0, 5, 3, 10}}};
  EXPECT_THAT(Through(kHeldLag, options, {100, 100, 0, 0}, Seconds({0, 3600, 7200, 7220})),
              Near({100, 100, NAN, 100 * std::exp(-1)}, 1e-12));
  EXPECT_THAT(Filter::Create({"1"}, options), Fails(kInvalidArgument, "only a held input stands"));
}

}  // namespace
}  // namespace leadlag::testing
