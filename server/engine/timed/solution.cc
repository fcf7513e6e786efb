#include "server/engine/timed/solution.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "base/work_meter.h"
#include "server/engine/sample.h"
#include "server/engine/stages/bridge.h"
#include "server/engine/stages/dead_time.h"
#include "server/engine/timed/frame_clock.h"
#include "server/engine/work_costs.h"

namespace leadlag::engine {
namespace {

constexpr std::array<uint64_t, kTimedHistory> kStepsOfClock = {};

void Remember(double value, size_t order, ChannelState& channel) {
  channel.values[order + 1] = channel.values[order];
  channel.values[order] = value;
  if (channel.recent_count < kTimedHistory) ++channel.recent_count;
}

}  // namespace

Solution::Solution(const Plan& plan, const Rules& rules, SeriesState& series, const Stages* stages)
    : plan_(plan),
      rules_(rules),
      channels_(series.channels.data(), series.channels.size()),
      clock_(series.clock),
      stages_(stages) {
  if (series.stages) bridges_ = series.stages->bridges;
  if (stages == nullptr) return;
  next_ = stages->frames.oldest;
  behind_ns_ = stages->frames.behind_ns;
}

const Arrival* Solution::Next(size_t channel) const {
  if (stages_ == nullptr || next_ == stages_->frames.steps_ns.size()) return nullptr;
  return &stages_->frames.arrivals[next_ * channels_.size() + channel];
}

uint64_t Solution::NextStep() const {
  return Next(0) == nullptr ? 0 : stages_->frames.steps_ns[next_];
}

Solution::Leg Solution::LegOf(size_t index) const {
  Leg leg = {Next(index), NextStep(), 0, channels_[index].missing_run};
  if (bridges_.empty()) return leg;
  leg.waited_ns = bridges_[index].waited_ns;
  leg.step_ns = SaturatingSum(leg.step_ns, leg.waited_ns);
  if (!BridgeStage::Applies(plan_, rules_, index)) return leg;
  if (leg.to != nullptr && leg.to->missing_run > 0) {
    const FramesInFlight& frames = stages_->frames;
    const size_t end = BridgeStage::EndOfMissingRun(frames, next_, index, channels_.size());
    leg.missing_run = leg.to->missing_run;
    leg.to = nullptr;
    if (end < frames.steps_ns.size()) {
      leg.to = &frames.arrivals[end * channels_.size() + index];
      leg.step_ns = SaturatingSum(leg.step_ns, frames.times_ns[end] - frames.times_ns[next_]);
    }
  }
  const bool has_other_end =
      leg.to != nullptr && leg.to->kind == Arrival::kNext && leg.to->missing_run == 0;
  if (has_other_end || HoldsInput(plan_)) leg.missing_run = 0;
  return leg;
}

Course Solution::CourseOf(size_t index, const Outlet& outlet, const Arrival* to,
                          uint64_t step_ns) const {
  if (bridges_.empty() || bridges_[index].steps_ns == kStepsOfClock)
    return {outlet, channels_[index], clock_, to, step_ns};
  return {outlet, channels_[index], Clock{.steps_ns = bridges_[index].steps_ns}, to, step_ns};
}

void Solution::MoveToArrival(size_t index, const Outlet& outlet, const Arrival& arrival,
                             uint64_t step_ns) {
  ChannelState& channel = channels_[index];
  BridgedGap& bridge = bridges_[index];
  const bool has_own_steps = bridge != BridgedGap();
  step_ns = SaturatingSum(step_ns, std::exchange(bridge.waited_ns, 0));
  if (step_ns == 0) {
    channel.recent_count = 0;
    bridge = {};
    return;
  }
  const Course course = CourseOf(index, outlet, &arrival, step_ns);
  course.Move(channel.values.data(), step_ns);
  if (std::get<TimedPlan>(plan_.motion).interpolation == Interpolation::kCubic) {
    Remember(outlet.own().is_rate ? arrival.value : channel.last_input, plan_.order, channel);
    if (has_own_steps) bridge.steps_ns = {step_ns, bridge.steps_ns[0]};
  } else {
    bridge = {};
  }
  channel.last_input = course.InputAt(step_ns);
}

void Solution::Take(size_t index, const Arrival& arrival, uint64_t step_ns,
                    double* earlier_outputs) {
  ChannelState& channel = channels_[index];
  BridgedGap& bridge = bridges_[index];
  double* const state = channel.values.data();
  const Outlet outlet(plan_, rules_, index);
  const bool is_rate = outlet.own().is_rate;
  bool is_jump = HoldsInput(plan_);
  if (arrival.kind != Arrival::kNext) channel.started = false;
  if (!channel.started) {
    bridge = {};
    if (arrival.kind == Arrival::kBeforeStart || arrival.missing_run > 0) return;
    const double earlier_output = outlet.Start(arrival.value, channel);
    if (earlier_outputs != nullptr) earlier_outputs[index] = earlier_output;
    is_jump = arrival.kind == Arrival::kFirst;
  } else if (arrival.missing_run > 0 && BridgeStage::Applies(plan_, rules_, index)) {
    if (bridge == BridgedGap()) bridge.steps_ns = clock_.steps_ns;
    bridge.waited_ns = SaturatingSum(bridge.waited_ns, step_ns);
    channel.missing_run = arrival.missing_run;
    return;
  } else {
    MoveToArrival(index, outlet, arrival, step_ns);
  }
  if (!is_rate) channel.last_input = arrival.value;
  channel.missing_run = arrival.missing_run;
  std::array<double, kMaxOrder> before;
  if (outlet.has_limits()) std::copy_n(state, plan_.order, before.begin());
  // The rate of a jump is an impulse.
  for (size_t k = 0; k < plan_.order && is_rate && is_jump; ++k)
    state[k] += std::get<TimedPlan>(plan_.motion).kick[k] * arrival.value;
  if (outlet.has_limits())
    outlet.limiter().AfterMove(before.data(), state, channel.last_input, channel.last_input);
  if (std::isfinite(outlet.Output(state, channel.last_input))) return;
  channel.started = false;
  overflowed_.push_back(index);
}

void Solution::TakeNextFrame(double* earlier_outputs) {
  const uint64_t step_ns = NextStep();
  for (size_t index = 0; index < channels_.size(); ++index)
    Take(index, *Next(index), step_ns, earlier_outputs);
  clock_.steps_ns = {step_ns, clock_.steps_ns[0]};
  for (BridgedGap& bridge : bridges_) {
    if (bridge == BridgedGap{.steps_ns = clock_.steps_ns}) bridge = {};
  }
  behind_ns_ -= step_ns;
  ++next_;
}

void Solution::Begin(double* earlier_outputs) {
  std::fill_n(earlier_outputs, channels_.size(), kNoOutput);
  TakeNextFrame(earlier_outputs);
}

void Solution::CatchUp(Nanoseconds ago_ns) {
  while (Next(0) != nullptr && behind_ns_ - NextStep() >= ago_ns &&
         WorkMeter::Spend(FrameCost(plan_, channels_.size())))
    TakeNextFrame(nullptr);
}

double Solution::OutputAfter(size_t index, uint64_t elapsed_ns) const {
  const ChannelState& channel = channels_[index];
  if (!channel.started) return kNoOutput;
  const Outlet outlet(plan_, rules_, index);
  if (elapsed_ns == 0 && (bridges_.empty() || bridges_[index].waited_ns == 0))
    return outlet.Show(outlet.Output(channel.values.data(), channel.last_input),
                       channel.missing_run);
  const Leg leg = LegOf(index);
  elapsed_ns = SaturatingSum(elapsed_ns, leg.waited_ns);
  const Course course = CourseOf(index, outlet, leg.to, leg.step_ns);
  std::array<double, kMaxOrder> state = {};
  std::copy_n(channel.values.begin(), plan_.order, state.begin());
  course.Move(state.data(), elapsed_ns);
  return outlet.Show(outlet.Output(state.data(), course.InputAt(elapsed_ns)), leg.missing_run);
}

void Solution::OutputsAt(Nanoseconds ago_ns, double* outputs) {
  CatchUp(ago_ns);
  for (size_t index = 0; index < channels_.size(); ++index) {
    if (behind_ns_ >= ago_ns) {
      outputs[index] = OutputAfter(index, static_cast<uint64_t>(behind_ns_ - ago_ns));
    } else {
      outputs[index] = stages_ == nullptr ? kNoOutput : stages_->earlier_outputs[index];
    }
  }
}

void Solution::MoveWithinStep(size_t index, const Outlet& outlet, const Leg& leg,
                              uint64_t elapsed_ns) {
  ChannelState& channel = channels_[index];
  elapsed_ns = SaturatingSum(elapsed_ns, leg.waited_ns);
  const Course course = CourseOf(index, outlet, leg.to, leg.step_ns);
  course.Move(channel.values.data(), elapsed_ns);
  channel.last_input = course.InputAt(elapsed_ns);
  channel.recent_count = 0;
  if (!bridges_.empty()) bridges_[index] = {};
}

void Solution::HoldFor(uint64_t elapsed_ns) {
  CatchUp(0);
  for (size_t index = 0; index < channels_.size(); ++index) {
    ChannelState& channel = channels_[index];
    if (!channel.started) continue;
    const Outlet outlet(plan_, rules_, index);
    MoveWithinStep(index, outlet, LegOf(index), elapsed_ns);
    double* const state = channel.values.data();
    if (outlet.has_limits())
      outlet.limiter().AfterMove(state, state, channel.last_input, channel.last_input);
  }
}

void Solution::Commit(FramesInFlight& frames) const {
  frames.oldest = next_;
  frames.behind_ns = behind_ns_;
  DeadTimeStage::EraseTaken(frames, channels_.size());
}

void Solution::CommitAt(Nanoseconds ago_ns, FramesInFlight& frames) {
  CatchUp(ago_ns);
  if (behind_ns_ > ago_ns && Next(0) != nullptr) {
    const auto elapsed_ns = static_cast<uint64_t>(behind_ns_ - ago_ns);
    for (size_t index = 0; index < channels_.size(); ++index) {
      if (!channels_[index].started) continue;
      const Outlet outlet(plan_, rules_, index);
      const Leg leg = LegOf(index);
      MoveWithinStep(index, outlet, leg, elapsed_ns);
      if (!outlet.own().is_rate || HoldsInput(plan_) || leg.to == nullptr ||
          leg.to->kind != Arrival::kNext)
        continue;
      // The state has taken this share of the change that is on its way.
      frames.arrivals[leg.to - frames.arrivals.data()].value *=
          1 - static_cast<double>(leg.waited_ns + elapsed_ns) / static_cast<double>(leg.step_ns);
    }
    frames.steps_ns[next_] -= elapsed_ns;
    behind_ns_ = ago_ns;
  }
  Commit(frames);
}

}  // namespace leadlag::engine
