// Draws a channel's input across its missing samples, once the next good one has come.
//
// With timestamps the channel's state waits at its last good sample; see BridgedGap and Solution.
// With a fixed step it moves on with the input held, and is corrected afterwards.
#pragma once

#include <bit>

#include "base/work_meter.h"
#include "server/engine/outlet.h"
#include "server/engine/timed/frame_clock.h"

namespace leadlag::engine {

class BridgeStage : public Stage {
 public:
  static absl::Status Configure(const auto& options, const Plan& /*plan*/, Rules& rules) {
    rules.bridges_missing = options.bridge_missing;
    if (!options.refuse_missing || !options.bridge_missing) return absl::OkStatus();
    return BadField("bridge_missing", "is set, but has no effect with refuse_missing");
  }

  static void Records(Stages& stages, size_t channel, const auto& visit) {
    if (stages.bridges.empty()) return;
    uint64_t& blank_ns = stages.intakes[channel].blank_ns;
    visit(/*tag=*/4, blank_ns != 0, blank_ns);
    BridgedGap& gap = stages.bridges[channel];
    visit(/*tag=*/5, gap != BridgedGap(), gap.waited_ns, gap.steps_ns);
  }

  // A derivative is bridged unasked, or its whole change would seem to come in the last step. A
  // held input does change at its samples, so its derivative is right as it is.
  static bool Applies(const Plan& plan, const Rules& rules, size_t channel) {
    return rules.bridges_missing || (RulesOf(rules, channel).is_rate && !HoldsInput(plan));
  }

  // With a fixed step, the state has taken the missing samples as held. This makes them a straight
  // line to `input`, which for a rate is the whole change and is shared out.
  static void DrawLineTo(const Outlet& outlet, ChannelState& channel, double& input) {
    const auto& blocks = std::get<BlockPlan>(outlet.plan().motion);
    const uint32_t count = channel.missing_run;
    if (!WorkMeter::Spend(CostOfRamp(blocks.width, count))) return;
    const bool is_rate = outlet.own().is_rate;
    const double share = (is_rate ? input : input - channel.last_input) / (count + 1.0);
    CloseBlock(blocks, channel);
    double* const state = channel.values.data();
    const double held = channel.last_input;
    const auto input_at = [&](double j) { return is_rate ? share : held + share * j; };
    if (!outlet.limiter().IsHolding(state, held)) {
      std::array<double, kMaxStates> before;
      std::copy_n(state, blocks.width, before.begin());
      const RampResponses responses = RespondToRamp(blocks, count);
      const double offset = is_rate ? share : 0;
      const double slope = is_rate ? 0 : share;
      for (size_t i = 0; i < blocks.width; ++i)
        state[i] += offset * responses.step[i] + slope * responses.ramp[i];
      outlet.limiter().AfterMove(before.data(), state, input_at(count), input_at(count));
    } else {
      // A limit has kept the held input out of the state, so there is nothing linear to correct.
      // The filter follows the end of the line from the limit.
      for (uint32_t left = std::min(count, kMostRampSteps); left > 0; --left)
        outlet.limiter().Step(state, input_at(count - left), input_at(count - left + 1.0));
    }
    channel.last_input = input_at(count);
    if (is_rate) input = share;
  }

  // With timestamps, starts the channel again if its last good sample is beyond the longest gap.
  [[gnu::always_inline]] static void CheckGap(const SampleRun& run) {
    Intake& intake = run.intake;
    if (run.rules.max_gap_ns == kNever || !intake.started ||
        !Applies(run.plan, run.rules, run.channel))
      return;
    intake.blank_ns = SaturatingSum(intake.blank_ns, run.steps_ns[0]);
    if (intake.blank_ns <= run.rules.max_gap_ns) return;
    intake = {};
    std::vector<uint32_t>& restarts = run.marks.restarted_frames;
    if (restarts.empty() || restarts.back() != run.first_frame)
      restarts.push_back(static_cast<uint32_t>(run.first_frame));
  }

  // Lets time pass with no sample, which lengthens a gap that has begun.
  static void Wait(uint64_t time_ns, Intake& intake) {
    if (intake.blank_ns != 0) intake.blank_ns = SaturatingSum(intake.blank_ns, time_ns);
  }

  // Returns the first frame in flight, from `first` on, that ends the channel's run of missing
  // samples, or the number of frames if none does.
  static size_t EndOfMissingRun(const FramesInFlight& frames, size_t first, size_t channel,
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

 private:
  // No more of a gap than this is stepped through one sample at a time.
  static constexpr uint32_t kMostRampSteps = 1024;

  static uint64_t CostOfRamp(uint64_t width, uint32_t count) {
    const uint64_t steps = std::min(count, kMostRampSteps);
    const uint64_t doublings = count > kMostRampSteps ? std::bit_width(count) : 0;
    return (steps + doublings * width) * (20 + width * width);
  }

  // Adds matrix * from to `to`. The matrix is stored by column.
  static void AddProduct(const std::vector<double>& matrix, size_t width, const double* from,
                         double* to) {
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

  // Returns (I + first)(I + second) - I.
  static std::vector<double> ChangeOverBoth(const std::vector<double>& first,
                                            const std::vector<double>& second, size_t width) {
    std::vector<double> both(first.size());
    for (size_t i = 0; i < both.size(); ++i) both[i] = first[i] + second[i];
    for (size_t k = 0; k < width; ++k)
      AddProduct(first, width, &second[k * width], &both[k * width]);
    return both;
  }

  static RampResponses RespondToRamp(const BlockPlan& plan, uint32_t count) {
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
};

}  // namespace leadlag::engine
