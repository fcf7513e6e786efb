#include "tests/support/filters.h"
#include "tests/support/matchers.h"

namespace leadlag::testing {
namespace {

TEST(StageOptionsTest, BadOnesAreNamed) {
  const std::vector<std::pair<FilterOptions, std::string>> cases = {
      {{.valid = {{0}}}, "valid[0] has no ends"},
      {{.valid = {{1, 0}}}, "valid[0].channel is 1"},
      {{.limits = {{0, 2, 1}}}, "limits[0].low is 2"},
      {{.limits = {{0, NAN}}}, "limits[0].low is nan"},
      {{.spikes = {{0, 0}}}, "spikes[0].size is 0"},
      {{.spikes = {{0, 1, 0}}}, "spikes[0].run is 0"},
      {{.refuse_missing = true, .spikes = {{0, 1}}}, "refuse_missing"},
      {{.counters = {{0, -1}}}, "counters[0].wrap is -1"},
      {{.counters = {{0, {}, 1}}}, "counters[0].dip is 1"},
      {{.refuse_missing = true, .counters = {{0}}, .bridge_missing = true}, "bridge_missing"},
      {{.derivative_channels = {0, 0}}, "derivative_channels[1] is 0, which an earlier"},
      {{.angles = {{0, 360}}, .counters = {{0}}}, "both an angle and a counter"},
      {{.angles = {{0, 360}}, .limits = {{0, 1}}}, "can have no limits"},
      {{.stage_settings = {{"modes", 0, 1}}}, "\"modes\", which is no stage's option"},
  };
  for (const auto& [options, message] : cases)
    EXPECT_THAT(Filter::Create(kUnitGain, options), Fails(kInvalidArgument, message));
}

}  // namespace
}  // namespace leadlag::testing
