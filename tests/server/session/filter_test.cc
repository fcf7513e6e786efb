#include "leadlag/filter.h"

#include <array>

#include "tests/support/matchers.h"
#include "tests/support/signals.h"

namespace leadlag::testing {
namespace {

const FilterSpec kSum = {
    .system = "1/s", .step_seconds = 1, .method = design::Method::kBackwardEuler};

std::vector<double> Outputs(Filter& filter, std::string_view key, std::vector<double> samples,
                            const std::vector<int64_t>& times_ns = {}) {
  Must(filter.Run(key, samples, times_ns));
  return samples;
}

// The outputs would be lost, or could not be written.
static_assert(!std::convertible_to<std::vector<double>, Samples>);
static_assert(!std::convertible_to<const std::vector<double>&, Samples>);

TEST(FilterTest, RunsAnyRangeOfDoubles) {
  Filter filter = Must(Filter::Create(kSum));
  std::vector<double> vector = {1, 2};
  std::array<double, 1> array = {3};
  Must(filter.Run(vector));
  Must(filter.Run(array));
  Must(filter.Run(absl::MakeSpan(vector).first(1)));
  Must(filter.Run(std::span(vector).last(1)));
  EXPECT_THAT(array, ElementsAre(6));
  EXPECT_THAT(vector, ElementsAre(7, 10));
}

TEST(FilterTest, SolvesALagOverUnevenTimesAndMarksBadSamples) {
  Filter filter =
      Must(Filter::Create({.system = design::Lag{2}, .interpolation = engine::Interpolation::kHold},
                          {.start = design::Rest()}));
  EXPECT_THAT(
      Outputs(filter, "", {1, 1, 9, NAN, 1}, {0, 500'000'000, 0, 1'000'000'000, 7'000'000'000}),
      Near({0, 1 - std::exp(-0.25), NAN, NAN, 1 - std::exp(-3.5)}, 1e-15));
  EXPECT_THAT(filter.marks().late_frames, ElementsAre(2));
  EXPECT_THAT(filter.marks().missing_samples, ElementsAre(3));
}

TEST(FilterTest, KeepsSeriesApartAndCarriesThemToAnother) {
  Filter filter = Must(Filter::Create(kSum, {.channels = 2}));
  Outputs(filter, "b", {1, 10});
  Outputs(filter, "a", {2, 20});
  Filter other = Must(Filter::Create(kSum, {.channels = 2}));
  ASSERT_THAT(filter.Keys(), ElementsAre("a", "b"));
  for (const std::string& key : filter.Keys()) Must(other.Restore(key, Must(filter.Save(key))));
  filter = std::move(other);
  EXPECT_THAT(Outputs(filter, "b", {1, 1}), ElementsAre(2, 11));
  EXPECT_TRUE(filter.Drop("a"));
  EXPECT_FALSE(filter.Drop("a"));
  EXPECT_THAT(Outputs(filter, "a", {1, 1}), ElementsAre(1, 1));
}

TEST(FilterTest, ARetuneKeepsTheLevelAndOutdatesStates) {
  Filter filter = Must(Filter::Create({.system = design::Lag{5}, .rate_hz = 10}));
  Outputs(filter, "", {20});
  const std::string before = Must(filter.Save());
  Must(filter.Retune({.system = design::ClassicFilter{.order = 4, .edge_hz = 1}, .rate_hz = 20}));
  EXPECT_THAT(Outputs(filter, "", {20, 20}), Near({20, 20}, 1e-13));
  EXPECT_THAT(filter.Restore(before), Fails(kFailedPrecondition, "another filter"));
}

TEST(FilterTest, RefusesEveryBadSpec) {
  const char* const null = nullptr;
  const auto wild = [](auto& value) { std::memset(&value, 99, sizeof value); };
  design::Method method = {};
  engine::Interpolation interpolation = {};
  design::ClassicFilter classic = {.edge_hz = 1};
  wild(method);
  wild(interpolation);
  wild(classic.shape);
  for (const auto& [spec, cause] : std::vector<std::pair<FilterSpec, std::string>>{
           {{}, "system is not set"},
           {{null}, "system is not set"},
           {{"1/(s+"}, "character 6"},
           {{"1/s", 1, 1}, "one of step_seconds and rate_hz"},
           {{"1/s", NAN}, "step_seconds is nan"},
           {{.system = "1/s", .step_seconds = 1, .method = method}, "method is 99"},
           {{.system = "1/s", .interpolation = interpolation}, "interpolation is 99"},
           {{classic}, "classic.shape is 99"}}) {
    EXPECT_THAT(Filter::Create(spec), Fails(kInvalidArgument, cause));
  }
  EXPECT_THAT(Filter::Create(kSum, {.channels = 0}), Fails(kInvalidArgument, "channels is 0"));
  EXPECT_THAT(Filter::Create(kSum, {.hold_samples = 1, .refuse_missing = true}),
              Fails(kInvalidArgument, "no effect"));
}

TEST(FilterTest, ACallThatFailsChangesNothing) {
  Filter filter =
      Must(Filter::Create(kSum, {.channels = 2, .refuse_missing = true, .max_series = 1}));
  Outputs(filter, "", {5, 6});
  std::vector<double> samples = {1, 2, NAN, 4};
  const std::span pair = std::span(samples).first(2);
  EXPECT_EQ(filter.Run(pair.first(1)).message(),
            "samples has 1 entries, which is not whole frames of 2 channels");
  EXPECT_THAT(filter.Run(samples), Fails(kInvalidArgument, "samples[2] is nan"));
  EXPECT_THAT(filter.Run(pair, EvenTimes(1, 1)), Fails(kInvalidArgument, "fixed step"));
  EXPECT_THAT(filter.Run("more", pair), Fails(kResourceExhausted, "max_series"));
  EXPECT_THAT(filter.Save(std::string(2000, 'k')), Fails(kInvalidArgument, "2000 bytes"));
  EXPECT_THAT(filter.Restore(""), Fails(kInvalidArgument, "empty"));
  EXPECT_THAT(filter.Restore("nonsense"), Fails(kInvalidArgument, "damaged"));
  EXPECT_THAT(filter.Retune({"1/s"}), Fails(kInvalidArgument, "fixed step and timestamps"));
  EXPECT_THAT(pair, ElementsAre(1, 2));
  EXPECT_THAT(Outputs(filter, "", {0, 0}), ElementsAre(5, 6));
}

}  // namespace
}  // namespace leadlag::testing
