
#include "tests/support/matchers.h"
#include "tests/support/properties.h"
#include "tests/support/running_filter.h"
#include "tests/support/signals.h"

namespace leadlag::testing {
namespace {

// y[n] = y[n-1] + x[n].
design::Spec RunningSum() { return Tf("1/s", 1, design::Method::kBackwardEuler); }

TEST(MissingTest, MovesOnWithTheLastGoodInput) {
  RunningFilter filter(RunningSum());
  EXPECT_THAT(filter.Run({NAN, 2, NAN, HUGE_VAL, 1}), Near({NAN, 2, NAN, NAN, 7}, 1e-15));
  EXPECT_THAT(filter.marks.missing_samples, ElementsAre(0, 2, 3));
}

TEST(MissingTest, HoldsForAsLongAsAsked) {
  RunningFilter filter(RunningSum());
  filter.rules.hold_samples = 2;
  EXPECT_THAT(filter.Run({1, NAN, NAN, NAN, 1, NAN}), Near({1, 2, 3, NAN, 5, 6}, 1e-15));
  EXPECT_THAT(filter.marks.missing_samples, ElementsAre(1, 2, 3, 5));
}

TEST(MissingTest, RemembersTheLastInputOfAWholeBlock) {
  for (const size_t channels : {1, 9}) {
    std::vector<double> inputs(65 * channels, 1);
    std::fill_n(inputs.end() - 2 * static_cast<ptrdiff_t>(channels), channels, 5);
    std::fill_n(inputs.end() - static_cast<ptrdiff_t>(channels), channels, NAN);
    RunningFilter filter(RunningSum(), {}, channels);
    filter.rules.hold_samples = 1;
    const std::vector<double> outputs = filter.Run(inputs);
    EXPECT_THAT(std::vector(outputs.end() - static_cast<ptrdiff_t>(channels), outputs.end()),
                Each(DoubleEq(63 + 5 + 5)));
  }
}

TEST(MissingTest, EachChannelSettlesAtItsFirstGoodSample) {
  EXPECT_THAT(RunningFilter(Tf("1/(100s+1)", 1), {}, 2).Run({3, NAN, 3, 8, 3, 8}),
              Near({3, NAN, 3, 8, 3, 8}, 1e-14));
}

TEST(OverflowTest, RestartsOnlyThatChannel) {
  RunningFilter filter(RunningSum(), {}, 2);
  EXPECT_THAT(filter.Run({1e308, 1, 1e308, 1, 4, 1}), Near({1e308, 1, NAN, 2, 4, 3}, 1e-15));
  EXPECT_THAT(filter.marks.overflowed_samples, ElementsAre(2));
}

TEST(OverflowTest, AnUnstableFilterMarksEveryOutputThatItCannotGive) {
  for (const std::optional<double> step : {std::optional(1.0), std::optional<double>()}) {
    RunningFilter filter(Tf("1/(s-1)", step), design::Rest());
    const auto outputs =
        filter.Run(Noise(3000, 1), step ? std::vector<int64_t>() : EvenTimes(3000, 1'000'000'000));
    EXPECT_EQ(filter.marks.overflowed_samples.size(), 4);
    EXPECT_EQ(std::ranges::count_if(outputs, [](double y) { return !std::isfinite(y); }), 4);
  }
}

TEST(AngleTest, AveragesAcrossTheWrap) {
  // Tustin with this lag averages each two samples.
  RunningFilter filter(Tf("1/(0.5s+1)", 1, design::Method::kTustin), {}, 2);
  filter.rules.angles = {{360, 0}, {360, -180}};
  EXPECT_THAT(filter.Run({359, 179, 1, -177, 5, 175, 351, 175}),
              Near({359, 179, 0, -179, 3, 179, 358, 175}, 1e-12));
}

TEST(AngleTest, ARateIsNotWrapped) {
  RunningFilter filter(Tf("s", 1, design::Method::kBackwardEuler));
  filter.rules.angles = {{360, 0}};
  EXPECT_THAT(filter.Run({1, 359, 2}), Near({0, -2, 3}, 1e-12));
}

std::vector<RunningFilter> FiltersToCut() {
  std::vector<RunningFilter> filters;
  for (design::Spec spec :
       {Butterworth(1, 5, 100), Butterworth(4, 5, 100), Butterworth(7, 5, 100),
        Butterworth(11, 5, 100), Butterworth(18, 5, 100), Tf("1/(s-2)", 1), Tf("2", 1),
        Tf("1e-300/(s+1)", 1), Butterworth(1, 0.1), Butterworth(4, 5), Tf("1/(s-300)")}) {
    filters.emplace_back(spec);
    if (!filters.back().filter.plan.timed()) continue;
    for (const auto interpolation : {engine::Interpolation::kHold, engine::Interpolation::kCubic}) {
      spec.interpolation = interpolation;
      filters.emplace_back(spec);
    }
  }
  return filters;
}

template <typename T>
std::vector<T> Slice(const std::vector<T>& all, size_t begin, size_t end) {
  return {all.data() + std::min(begin, all.size()), all.data() + std::min(end, all.size())};
}

void AddFaults(std::mt19937_64& random, std::vector<double>& inputs, std::vector<int64_t>& times) {
  for (size_t faults = random() % 3 * 10; faults > 0; --faults) {
    inputs[random() % inputs.size()] =
        std::array{double{NAN}, -HUGE_VAL, 1.7e308, 0.0, 1e-310}[random() % 5];
    if (!times.empty())
      times[random() % times.size()] += static_cast<int64_t>(random() % 200'000'000) - 100'000'000;
  }
}

RC_GTEST_PROP(CutTest, SameBitsHoweverTheSeriesIsCut, (uint32_t seed)) {
  static const std::vector<RunningFilter> kFilters = FiltersToCut();
  std::mt19937_64 random(seed);
  RunningFilter whole = kFilters[random() % kFilters.size()];
  const size_t channels = std::array{1, 1, 2, 4, 9, 17, 73}[random() % 7];
  const size_t frames = 1 + random() % 1500;
  whole.series = engine::NewSeries(whole.filter.plan, channels);
  whole.rules.hold_samples = random() % 3;
  whole.rules.late_limit = 3;
  RunningFilter pieces = whole;

  std::vector<double> inputs = Noise(frames * channels, seed);
  std::vector<int64_t> times =
      whole.filter.plan.timed() ? JitteredTimes(frames, seed) : std::vector<int64_t>();
  AddFaults(random, inputs, times);

  const std::vector<double> expected = whole.Run(inputs, times);
  std::vector<double> outputs;
  std::vector<uint32_t> missing;
  for (size_t begin = 0; begin < frames;) {
    const size_t end = begin + random() % std::array{3, 40, 400}[random() % 3];
    const auto part =
        pieces.Run(Slice(inputs, begin * channels, end * channels), Slice(times, begin, end));
    for (const uint32_t mark : pieces.marks.missing_samples)
      missing.push_back(mark + outputs.size());
    outputs.insert(outputs.end(), part.begin(), part.end());
    begin = end;
  }
  RC_ASSERT(SameBits(outputs, expected));
  RC_ASSERT(missing == whole.marks.missing_samples);
}

RC_GTEST_PROP(TimedTest, ALoneFirstOrderChannelAgreesWithAPair, (uint32_t seed)) {
  std::mt19937_64 random(seed);
  // The last has steps on both sides of the closed form's limit.
  design::Spec spec = Tf(std::array{"1/(s+1)", "(9s+1)/(s+2)", "1e9/s", "25/(s+25)"}[random() % 4]);
  if (random() % 2 == 0) spec.interpolation = engine::Interpolation::kHold;
  RunningFilter lone(spec);
  lone.rules.hold_samples = random() % 3;
  lone.rules.late_limit = 3;
  if (random() % 2 == 0) lone.rules.max_gap_ns = 18'000'000;
  RunningFilter pair = lone;
  pair.series = engine::NewSeries(pair.filter.plan, 2);

  std::vector<double> inputs = Noise(300, seed);
  std::vector<int64_t> times = JitteredTimes(inputs.size(), seed);
  AddFaults(random, inputs, times);
  RC_ASSERT(SameBits(OnEveryChannel(lone.Run(inputs, times), 2),
                     pair.Run(OnEveryChannel(inputs, 2), times)));
  RC_ASSERT(lone.marks.late_frames == pair.marks.late_frames);
  RC_ASSERT(lone.marks.restarted_frames == pair.marks.restarted_frames);
  RC_ASSERT(2 * lone.marks.missing_samples.size() == pair.marks.missing_samples.size());
  RC_ASSERT(2 * lone.marks.overflowed_samples.size() == pair.marks.overflowed_samples.size());
}

}  // namespace
}  // namespace leadlag::testing
