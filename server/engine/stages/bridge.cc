#include "server/engine/stages/bridge.h"

#include <bit>
#include <vector>

#include "server/engine/fixed_step/fixed_step.h"
#include "server/engine/sample.h"
#include "server/engine/stages/intake.h"

namespace leadlag::engine {
namespace {

// Adds matrix * from to `to`. The matrix is stored by column.
void AddProduct(const std::vector<double>& matrix, size_t width, const double* from, double* to) {
  for (size_t k = 0; k < width; ++k) {
    for (size_t i = 0; i < width; ++i) to[i] += matrix[k * width + i] * from[k];
  }
}

// The states that a unit step and the ramp 1, 2, 3, ... leave after `length` samples from rest.
struct RampResponses {
  explicit RampResponses(size_t width) : step(width), ramp(width) {}

  void AddSample(const BlockPlan& plan) {
    StepState(plan, step.data(), 1);
    StepState(plan, ramp.data(), ++length);
  }

  // `change` is F^length - I. The ramp's second half is the first on top of a step of `length`.
  void Double(const std::vector<double>& change) {
    const RampResponses half = *this;
    for (size_t i = 0; i < step.size(); ++i) {
      step[i] *= 2;
      ramp[i] = 2 * ramp[i] + length * half.step[i];
    }
    AddProduct(change, step.size(), half.step.data(), step.data());
    AddProduct(change, step.size(), half.ramp.data(), ramp.data());
    length *= 2;
  }

  std::vector<double> step;
  std::vector<double> ramp;
  double length = 0;
};

// (I + first)(I + second) - I.
std::vector<double> ChangeOverBoth(const std::vector<double>& first,
                                   const std::vector<double>& second, size_t width) {
  std::vector<double> both(first.size());
  for (size_t i = 0; i < both.size(); ++i) both[i] = first[i] + second[i];
  for (size_t k = 0; k < width; ++k) AddProduct(first, width, &second[k * width], &both[k * width]);
  return both;
}

RampResponses RespondToRamp(const BlockPlan& plan, uint32_t count) {
  RampResponses responses(plan.width);
  if (count <= kMostRampSteps) {
    for (uint32_t j = 0; j < count; ++j) responses.AddSample(plan);
    return responses;
  }
  std::vector<double> change(plan.step_change.size());
  for (uint32_t bit = std::bit_floor(count); bit != 0; bit >>= 1) {
    responses.Double(change);
    change = ChangeOverBoth(change, change, plan.width);
    if ((count & bit) == 0) continue;
    responses.AddSample(plan);
    change = ChangeOverBoth(change, plan.step_change, plan.width);
  }
  return responses;
}

}  // namespace

bool IsBridged(const Plan& plan, const Rules& rules, size_t channel) {
  // A held input changes at its samples, so its derivative is right as it is.
  return rules.bridges_missing || (RulesOf(rules, channel).is_rate && !HoldsInput(plan));
}

void AddRampResponse(const BlockPlan& plan, double offset, double slope, uint32_t count,
                     double* state) {
  const RampResponses responses = RespondToRamp(plan, count);
  for (size_t i = 0; i < plan.width; ++i)
    state[i] += offset * responses.step[i] + slope * responses.ramp[i];
}

size_t EndOfMissingRun(const FramesInFlight& frames, size_t first, size_t channel,
                       size_t channels) {
  const auto count_at = [&](size_t frame) -> size_t {
    return frames.arrivals[frame * channels + channel].missing_run;
  };
  if (count_at(first) == 0) return first;
  // The count rises by one a frame within the run, and never catches up after it, so the end can
  // be found by halving.
  size_t inside = first;
  size_t end = frames.steps_ns.size();
  while (end - inside > 1) {
    const size_t middle = inside + (end - inside) / 2;
    (count_at(middle) == count_at(first) + (middle - first) ? inside : end) = middle;
  }
  return end;
}

}  // namespace leadlag::engine
