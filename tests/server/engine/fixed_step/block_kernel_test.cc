// The kernels against their definition. The plans are random, so nothing here waits for a design,
// and it is quick enough to run on an emulated processor.
#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <array>

#include "leadlag/engine/engine.h"
#include "tests/support/signals.h"

namespace leadlag::testing {
namespace {

engine::Plan RandomPlan(size_t order) {
  const size_t width = engine::PaddedOrder(order);
  auto table = [seed = order](size_t size, double scale) mutable {
    const std::vector<double> noise = Noise(size, seed += 100);
    engine::AlignedVector entries(size);
    for (size_t i = 0; i < size; ++i) entries[i] = scale * noise[i];
    return entries;
  };
  engine::BlockPlan plan = {width, table(16 * engine::kMaxLanes, 1), table(16 * width, 1),
                            table(16 * width, 1), table(width * width, 0.01)};
  for (size_t i = 0; i < 16; ++i) {
    for (size_t j = 1; j < engine::kMaxLanes; ++j)
      plan.impulse[16 * j + i] = j <= i ? plan.impulse[i - j] : 0;
    for (size_t k = i + 1; k < width; ++k) plan.observe[16 * k + i] = 0;
  }
  return {.order = order, .motion = plan};
}

// The order of additions that block_kernel.h lays down, in plain fused arithmetic.
std::vector<double> RunByDefinition(const engine::BlockPlan& plan, std::vector<double> samples) {
  constexpr std::array<size_t, 16> kOrder = {15, 11, 7, 3, 14, 10, 6, 2, 13, 9, 5, 1, 12, 8, 4, 0};
  const auto half = [](size_t j) { return 1 - j / 4 % 2; };
  std::vector<double> state(plan.width);
  for (size_t first = 0; first + 16 <= samples.size(); first += 16) {
    const std::vector<double> x(&samples[first], &samples[first] + 16);
    for (size_t i = 0; i < 16; ++i) {
      std::array<double, 2> y = {};
      for (const size_t j : kOrder) {
        if (j <= i) y[half(j)] = std::fma(plan.impulse[i - j], x[j], y[half(j)]);
      }
      for (size_t k = 0; k < plan.width; ++k)
        y[k % 2] = std::fma(plan.observe[16 * k + i], state[k], y[k % 2]);
      samples[first + i] = y[0] + y[1] + 0.0;
    }
    std::vector<double> next = state;
    for (size_t i = 0; i < plan.width; ++i) {
      std::array<double, 2> change = {};
      for (const size_t j : kOrder)
        change[half(j)] = std::fma(plan.block_input[j * plan.width + i], x[j], change[half(j)]);
      for (size_t k = 0; k < plan.width; ++k) {
        change[k % 2] = std::fma(plan.block_change[k * plan.width + i], state[k], change[k % 2]);
      }
      next[i] += change[0] + change[1];
    }
    state = next;
  }
  return samples;
}

// Gives every channel the same inputs, `piece` frames at a time, and returns what each put out.
std::vector<std::vector<double>> RunOnEngine(const engine::Plan& plan,
                                             const std::vector<double>& inputs, size_t channels,
                                             size_t piece) {
  std::vector<double> samples = OnEveryChannel(inputs, channels);
  engine::SeriesState series = engine::NewSeries(plan, channels);
  engine::Marks marks;
  for (size_t at = 0; at < samples.size(); at += piece * channels) {
    engine::Filter(plan, {}, series, std::span(samples).subspan(at, piece * channels), {}, marks);
  }
  std::vector<std::vector<double>> outputs(channels);
  for (size_t i = 0; i < samples.size(); ++i) outputs[i % channels].push_back(samples[i]);
  return outputs;
}

void CheckKernelsOfOrder(size_t order) {
  // These are the fallbacks for a processor with no FMA. Highway 1.2 has SSE2 in place of SCALAR.
  const std::string set(engine::InstructionSet());
  const bool has_fma = set != "SCALAR" && set != "EMU128" && set != "SSE2";
  const engine::Plan plan = RandomPlan(order);
  std::vector<double> inputs = Noise(1600, order);
  // Zeros before samples of either sign, where a block and its parts could differ by a sign.
  std::fill_n(inputs.begin(), 5, -0.0);
  const std::vector<double> expected =
      RunByDefinition(std::get<engine::BlockPlan>(plan.motion), inputs);
  const std::vector<double> one_by_one = RunOnEngine(plan, inputs, 1, 1)[0];
  EXPECT_LT(ErrorOverPeak(one_by_one, expected), 1e-14);
  EXPECT_TRUE(!has_fma || SameBits(one_by_one, expected));
  for (const size_t channels : {1, 75}) {
    for (const std::vector<double>& outputs : RunOnEngine(plan, inputs, channels, inputs.size()))
      ASSERT_TRUE(SameBits(outputs, one_by_one)) << channels << " channels";
  }
}

TEST(BlockKernelTest, EveryInstructionSetWithFmaGivesTheDefinedBits) {
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target | HWY_STATIC_TARGET);
    std::cout << "running on " << engine::InstructionSet() << "\n";
    for (const size_t order : {1, 2, 3, 4, 8, 11, 12, 16, 20, 24, 32, 33, 95}) {
      SCOPED_TRACE(order);
      CheckKernelsOfOrder(order);
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace
}  // namespace leadlag::testing
