#include "server/engine/solution.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "server/engine/course.h"
#include "server/engine/sample.h"

namespace leadlag::engine {
namespace {

void Remember(double value, size_t order, ChannelState& channel) {
  channel.values[order + 1] = channel.values[order];
  channel.values[order] = value;
  if (channel.recent_count < kTimedHistory) ++channel.recent_count;
}

}  // namespace

Solution::Solution(const Plan& plan, const Rules& rules, std::span<ChannelState> channels,
                   Clock& clock, const Stages* stages)
    : plan_(plan), rules_(rules), channels_(channels), clock_(clock), stages_(stages) {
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

void Solution::Take(size_t index, const Arrival& arrival, uint64_t step_ns,
                    double* earlier_outputs) {
  ChannelState& channel = channels_[index];
  double* const state = channel.values.data();
  const Outlet outlet(plan_, rules_, index);
  const auto& timed = std::get<TimedPlan>(plan_.motion);
  const bool is_rate = outlet.own().is_rate;
  bool is_jump = timed.interpolation == Interpolation::kHold;
  if (arrival.kind != Arrival::kNext) channel.started = false;
  if (!channel.started) {
    if (arrival.kind == Arrival::kBeforeStart || arrival.missing_run > 0) return;
    const double earlier_output = outlet.Start(arrival.value, channel);
    if (earlier_outputs != nullptr) earlier_outputs[index] = earlier_output;
    is_jump = arrival.kind == Arrival::kFirst;
  } else if (step_ns == 0) {
    channel.recent_count = 0;
  } else {
    const Course course(outlet, channel, clock_, &arrival, step_ns);
    course.Move(state, step_ns);
    if (timed.interpolation == Interpolation::kCubic)
      Remember(is_rate ? arrival.value : channel.last_input, plan_.order, channel);
    channel.last_input = course.InputAt(step_ns);
  }
  if (!is_rate) channel.last_input = arrival.value;
  // The rate of a jump is an impulse.
  for (size_t k = 0; k < plan_.order && is_rate && is_jump; ++k)
    state[k] += timed.kick[k] * arrival.value;
  channel.missing_run = arrival.missing_run;
  if (outlet.has_limits()) outlet.HoldToLimits(state, channel.last_input);
  if (std::isfinite(outlet.Output(state, channel.last_input))) return;
  channel.started = false;
  overflowed_.push_back(index);
}

void Solution::TakeNextFrame(double* earlier_outputs) {
  const uint64_t step_ns = NextStep();
  for (size_t index = 0; index < channels_.size(); ++index)
    Take(index, *Next(index), step_ns, earlier_outputs);
  clock_.steps_ns = {step_ns, clock_.steps_ns[0]};
  behind_ns_ -= step_ns;
  ++next_;
}

void Solution::Begin(double* earlier_outputs) {
  std::fill_n(earlier_outputs, channels_.size(), kNoOutput);
  TakeNextFrame(earlier_outputs);
}

void Solution::CatchUp(Nanoseconds ago_ns) {
  while (Next(0) != nullptr && behind_ns_ - NextStep() >= ago_ns) TakeNextFrame(nullptr);
}

double Solution::OutputAfter(size_t index, uint64_t elapsed_ns) const {
  const ChannelState& channel = channels_[index];
  if (!channel.started) return kNoOutput;
  const Outlet outlet(plan_, rules_, index);
  if (elapsed_ns == 0)
    return outlet.Show(outlet.Output(channel.values.data(), channel.last_input),
                       channel.missing_run);
  const Course course(outlet, channel, clock_, Next(index), NextStep());
  std::array<double, kMaxOrder> state = {};
  std::copy_n(channel.values.begin(), plan_.order, state.begin());
  course.Move(state.data(), elapsed_ns);
  return outlet.Show(outlet.Output(state.data(), course.InputAt(elapsed_ns)), channel.missing_run);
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

void Solution::MoveWithinStep(size_t index, const Outlet& outlet, uint64_t elapsed_ns) {
  ChannelState& channel = channels_[index];
  const Course course(outlet, channel, clock_, Next(index), NextStep());
  course.Move(channel.values.data(), elapsed_ns);
  channel.last_input = course.InputAt(elapsed_ns);
  channel.recent_count = 0;
}

void Solution::HoldFor(uint64_t elapsed_ns) {
  CatchUp(0);
  for (size_t index = 0; index < channels_.size(); ++index) {
    ChannelState& channel = channels_[index];
    if (!channel.started) continue;
    const Outlet outlet(plan_, rules_, index);
    MoveWithinStep(index, outlet, elapsed_ns);
    if (outlet.has_limits()) outlet.HoldToLimits(channel.values.data(), channel.last_input);
  }
}

void Solution::Commit(FramesInFlight& frames) const {
  frames.oldest = next_;
  frames.behind_ns = behind_ns_;
  // Only once half are done with, so that a frame costs the same however many are in flight.
  if (frames.oldest < frames.size()) return;
  frames.steps_ns.erase(frames.steps_ns.begin(), frames.steps_ns.begin() + next_);
  frames.arrivals.erase(frames.arrivals.begin(),
                        frames.arrivals.begin() + next_ * channels_.size());
  frames.oldest = 0;
  if (frames.steps_ns.capacity() <= 4 * frames.size() + 4) return;
  frames.steps_ns.shrink_to_fit();
  frames.arrivals.shrink_to_fit();
}

void Solution::CommitAt(Nanoseconds ago_ns, FramesInFlight& frames) {
  CatchUp(ago_ns);
  if (behind_ns_ > ago_ns && Next(0) != nullptr) {
    const auto elapsed_ns = static_cast<uint64_t>(behind_ns_ - ago_ns);
    const bool holds = std::get<TimedPlan>(plan_.motion).interpolation == Interpolation::kHold;
    for (size_t index = 0; index < channels_.size(); ++index) {
      if (!channels_[index].started) continue;
      const Outlet outlet(plan_, rules_, index);
      MoveWithinStep(index, outlet, elapsed_ns);
      Arrival& next = frames.arrivals[next_ * channels_.size() + index];
      if (outlet.own().is_rate && !holds && next.kind == Arrival::kNext)
        next.value *= 1 - static_cast<double>(elapsed_ns) / static_cast<double>(NextStep());
    }
    frames.steps_ns[next_] -= elapsed_ns;
    behind_ns_ = ago_ns;
  }
  Commit(frames);
}

}  // namespace leadlag::engine
