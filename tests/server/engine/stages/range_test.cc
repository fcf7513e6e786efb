#include "tests/support/filters.h"
#include "tests/support/matchers.h"
#include "tests/support/signals.h"

namespace leadlag::testing {
namespace {

using enum engine::Interpolation;

TEST(ValidTest, ASampleOutOfRangeIsAsIfMissingBitForBit) {
  for (const FilterSpec& spec : {FilterSpec{"1/(s+1)^3", 0.01}, FilterSpec{"1/(s+1)"},
                                 FilterSpec{.system = "(s+3)/(s+1)^2", .interpolation = kCubic}}) {
    const std::vector<double> samples = Noise(3000, 1);
    const auto times = spec.step_seconds ? std::vector<int64_t>() : JitteredTimes(1500, 1);
    std::vector<double> holed = samples;
    std::vector<uint32_t> bad;
    for (uint32_t i = 1; i < holed.size(); i += 2) {
      if (holed[i] < -0.95) holed[bad.emplace_back(i)] = NAN;
    }
    Filter filter =
        Must(Filter::Create(spec, {.channels = 2, .hold_samples = 1, .valid = {{1, -0.95}}}));
    EXPECT_TRUE(SameBits(Through(filter, samples, times),
                         Through(spec, {.channels = 2, .hold_samples = 1}, holed, times)));
    EXPECT_EQ(filter.marks().out_of_range_samples, bad);
    EXPECT_THAT(filter.marks().missing_samples, IsEmpty());
  }
}

TEST(ValidTest, IncludesItsEndsAndCanRefuse) {
  EXPECT_THAT(Through(kUnitGain, {.valid = {{0, -40, 85}}}, {-127, -40, 85, 85.5}),
              Near({NAN, -40, 85, NAN}, 0));
  Filter filter = Must(Filter::Create(kUnitGain, {.refuse_missing = true, .valid = {{0, 0}}}));
  std::vector<double> samples = {1, -1};
  EXPECT_THAT(filter.Run(samples),
              Fails(kInvalidArgument, "samples[1] is -1, which is out of range"));
}

}  // namespace
}  // namespace leadlag::testing
