#include <hwy/targets.h>

#include "tests/support/matchers.h"
#include "tests/support/running_filter.h"
#include "tests/support/signals.h"

namespace leadlag::testing {
namespace {

constexpr size_t kFrames = 1500;

// One channel and one frame at a time, which is never given to a kernel.
std::vector<double> RunSingly(RunningFilter& filter, size_t channels, std::vector<double> samples,
                              const std::vector<int64_t>& times_ns) {
  for (size_t channel = 0; channel < channels; ++channel) {
    filter.series = engine::NewSeries(filter.filter.plan, 1);
    for (size_t frame = 0; frame < kFrames; ++frame) {
      double& sample = samples[frame * channels + channel];
      sample = filter.Run({sample}, {times_ns[frame]})[0];
    }
  }
  return samples;
}

TEST(TimedKernelTest, EveryInstructionSetGivesTheBitsOfOneSampleAtATime) {
  std::vector<int64_t> times_ns = JitteredTimes(kFrames, 1);
  times_ns[700] -= 50'000'000;
  for (size_t i = 800; i < kFrames; ++i)
    times_ns[i] += i < 1400 ? int64_t{1} << 30 : int64_t{1} << 40;
  for (uint32_t order = 1; order <= 8; ++order) {
    for (const auto how : {engine::Interpolation::kLinear, engine::Interpolation::kHold}) {
      design::Spec spec = Butterworth(order, 1);
      spec.interpolation = how;
      RunningFilter filter(spec);
      filter.rules.max_gap_ns = uint64_t{1} << 35;
      for (const size_t channels : {1, 2, 25}) {
        std::vector<double> samples = Noise(kFrames * channels, order);
        samples[650 * channels] = samples[3] = NAN;
        samples[900 * channels - 1] = 1.7e308;
        samples[901 * channels - 1] = -1.7e308;
        const std::vector<double> expected = RunSingly(filter, channels, samples, times_ns);
        for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
          hwy::SetSupportedTargetsForTest(target | HWY_STATIC_TARGET);
          filter.series = engine::NewSeries(filter.filter.plan, channels);
          EXPECT_TRUE(SameBits(filter.Run(samples, times_ns), expected))
              << "order " << order << ", " << channels << " channels";
          hwy::SetSupportedTargetsForTest(0);
        }
      }
    }
  }
}

}  // namespace
}  // namespace leadlag::testing
