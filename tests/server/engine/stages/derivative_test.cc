#include "tests/support/filters.h"
#include "tests/support/matchers.h"
#include "tests/support/signals.h"

namespace leadlag::testing {
namespace {

using enum engine::Interpolation;

TEST(DerivativeTest, IsHTimesS) {
  const std::vector<double> samples = Noise(200, 2, 3);
  for (const std::string h : {"1/(0.1s+1)", "(s+2)/(s^2+3s+90)", "1/(s(s+5))"}) {
    std::vector<FilterSpec> specs;
    for (const auto how : {kLinear, kHold, kCubic}) specs.push_back({.interpolation = how});
    for (const int method : {0, 1, 2, 4, 5, 6, 7})
      specs.push_back({.step_seconds = 0.01, .method = static_cast<design::Method>(method)});
    for (FilterSpec& spec : specs) {
      const auto times = spec.step_seconds ? std::vector<int64_t>() : JitteredTimes(100, 2);
      for (const design::Start& start : std::vector<design::Start>{{}, design::Rest()}) {
        spec.system = h;
        const auto plain = Through(spec, {2, start}, samples, times);
        auto mixed = Through(spec, {.channels = 2, .start = start, .derivative_channels = {1}},
                             samples, times);
        spec.system = "s*(" + h + ")";
        auto expected = Through(spec, {2, start}, samples, times);
        for (size_t i = 0; i < expected.size(); i += 2) expected[i] = plain[i];
        EXPECT_LT(ErrorOverPeak(mixed, expected), 1e-12) << h;
      }
    }
  }
}

TEST(DerivativeTest, WithNoPoleToSpareIsTheSlopeSinceTheLastSample) {
  const FilterOptions rate = {.derivative_channels = {0}};
  EXPECT_THAT(Through({.step_seconds = 2}, rate, {10, 14, 20}), ElementsAre(0, 2, 3));
  EXPECT_THAT(Through({}, rate, {10, 14, 20}, Seconds({0, 1, 4})), ElementsAre(0, 4, 2));
  EXPECT_THAT(Through(kUnitGain, {.angles = {{0, 360}}, .derivative_channels = {0}}, {358, 2, 359}),
              ElementsAre(0, 4, -3));
  EXPECT_THAT(Filter::Create({.interpolation = kHold}, rate), Fails(kInvalidArgument, "add a lag"));
}

TEST(DerivativeTest, AFitKeepsTheSlopeOfARampExactly) {
  std::vector<double> ramp(400);
  for (size_t i = 0; i < ramp.size(); ++i) ramp[i] = 3.0 * static_cast<double>(i);
  const FilterSpec spec = {.system = "1/(5s+1)", .step_seconds = 1, .method = design::Method::kFit};
  EXPECT_NEAR(Through(spec, {.derivative_channels = {0}}, ramp).back(), 3, 1e-13);
}

}  // namespace
}  // namespace leadlag::testing
