#include "server/engine/fixed_step/staged_fixed_step.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "base/marks.h"
#include "server/engine/fixed_step/fixed_step.h"
#include "server/engine/outlet.h"
#include "server/engine/sample.h"
#include "server/engine/stages/bridge.h"

namespace leadlag::engine {
namespace {

constexpr size_t kTileFrames = 512;

// `held` is the output that waits in a line that had none.
void Resize(DelayLine& line, size_t length, double held) {
  std::vector<double>& outputs = line.outputs;
  if (outputs.size() == length) return;
  std::rotate(outputs.begin(), outputs.begin() + std::exchange(line.oldest, 0), outputs.end());
  std::vector<double> resized(length, outputs.empty() ? held : outputs.front());
  const size_t kept = std::min(length, outputs.size());
  std::copy(outputs.end() - kept, outputs.end(), resized.end() - kept);
  outputs = std::move(resized);
}

// One channel's way through one tile.
class ChannelRun {
 public:
  ChannelRun(const Plan& plan, const Rules& rules, SeriesState& series, size_t index,
             std::span<double> samples, Marks& marks)
      : outlet_(plan, rules, index),
        blocks_(std::get<BlockPlan>(outlet_.plan().motion)),
        kernel_(ChooseBlockKernel(blocks_.width)),
        rules_(rules),
        index_(index),
        is_bridged_(IsBridged(plan, rules, index)),
        stride_(series.channels.size()),
        channel_(series.channels[index]),
        intake_(series.stages->intakes[index]),
        line_(series.stages->lines[index]),
        samples_(samples),
        marks_(marks) {}

  void Run(size_t first_frame, size_t count) {
    first_ = first_frame * stride_ + index_;
    for (size_t i = 0; i < count; ++i) {
      arrivals_[i] = Admit(rules_, index_, intake_, samples_[Position(i)], Position(i), marks_);
      values_[i] = arrivals_[i].value;
    }
    for (size_t i = 0; i < count && outlet_.own().is_rate; ++i) values_[i] /= blocks_.step_seconds;
    for (size_t i = 0; i < count;) {
      size_t end = i + 1;
      while (end < count && arrivals_[end].kind == Arrival::kNext &&
             !EndsBridge(end, arrivals_[end - 1].missing_run))
        ++end;
      while (i < end) i = RunStretch(i, end);
    }
  }

 private:
  uint32_t Position(size_t i) const { return static_cast<uint32_t>(first_ + i * stride_); }

  bool EndsBridge(size_t i, uint32_t missing_before) const {
    return is_bridged_ && missing_before > 0 && arrivals_[i].missing_run == 0;
  }

  // The state has taken the missing samples as held. This makes them a straight line to `input`,
  // which for a rate is the whole change and is shared out.
  void BridgeTo(double& input) {
    const uint32_t count = channel_.missing_run;
    const bool is_rate = outlet_.own().is_rate;
    const double share = (is_rate ? input : input - channel_.last_input) / (count + 1.0);
    CloseBlock(blocks_, channel_);
    double* const state = channel_.values.data();
    const double held = channel_.last_input;
    const auto input_at = [&](double j) { return is_rate ? share : held + share * j; };
    if (!outlet_.limiter().IsHolding(state, held)) {
      std::array<double, kMaxStates> before;
      std::copy_n(state, blocks_.width, before.begin());
      AddRampResponse(blocks_, is_rate ? share : 0, is_rate ? 0 : share, count, state);
      outlet_.limiter().AfterMove(before.data(), state, input_at(count), input_at(count));
    } else {
      // A limit has kept the held input out of the state, so there is nothing linear to correct.
      // The filter follows the end of the line from the limit.
      for (uint32_t left = std::min(count, kMostRampSteps); left > 0; --left)
        outlet_.limiter().Step(state, input_at(count - left), input_at(count - left + 1.0));
    }
    channel_.last_input = input_at(count);
    if (is_rate) input = share;
  }

  // Only the first of these samples can start the channel or end a bridge. Returns how far it got.
  size_t RunStretch(size_t i, size_t end) {
    const Arrival& arrival = arrivals_[i];
    if (arrival.kind != Arrival::kNext) channel_.started = false;
    if (!channel_.started) {
      if (arrival.kind == Arrival::kBeforeStart || arrival.missing_run > 0) {
        Emit(i, kNoOutput);
        return i + 1;
      }
      const double earlier_output = outlet_.Start(arrival.value, channel_);
      if (line_.outputs.empty()) line_.outputs.assign(blocks_.delay_steps, earlier_output);
      // No earlier input has moved an integral.
      channel_.last_input = 0;
    } else if (EndsBridge(i, channel_.missing_run)) {
      BridgeTo(values_[i]);
    }
    size_t count = 0;
    if (end - i >= kBlockLength && channel_.recent_count == 0 && !outlet_.has_limits()) {
      count = kBlockLength * kernel_.filter_blocks(blocks_, channel_.values.data(), &values_[i],
                                                   (end - i) / kBlockLength, channel_.last_input);
    }
    if (count == 0) {
      values_[i] = Step(values_[i], Position(i));
      count = 1;
    }
    for (end = i + count; i < end; ++i) Emit(i, outlet_.Show(values_[i], arrivals_[i].missing_run));
    channel_.missing_run = arrivals_[end - 1].missing_run;
    return end;
  }

  double Step(double input, uint32_t position) {
    const double last_input = std::exchange(channel_.last_input, input);
    double output = 0;
    if (outlet_.has_limits()) {
      CloseBlock(blocks_, channel_);
      output = outlet_.limiter().Step(channel_.values.data(), last_input, input);
    } else {
      output = StepInBlock(blocks_, kernel_, channel_, input);
    }
    if (std::isfinite(output)) return output;
    marks_.overflowed_samples.push_back(position);
    channel_.started = false;
    return kNoOutput;
  }

  void Emit(size_t i, double output) {
    if (!line_.outputs.empty()) {
      std::swap(output, line_.outputs[line_.oldest]);
      if (++line_.oldest == line_.outputs.size()) line_.oldest = 0;
      if (std::isnan(output)) marks_.delayed_blank_samples.push_back(Position(i));
    }
    samples_[Position(i)] = output;
  }

  const Outlet outlet_;
  const BlockPlan& blocks_;
  const BlockKernel& kernel_;
  const Rules& rules_;
  size_t index_;
  bool is_bridged_;
  size_t stride_;
  ChannelState& channel_;
  Intake& intake_;
  DelayLine& line_;
  std::span<double> samples_;
  Marks& marks_;
  size_t first_ = 0;
  std::array<Arrival, kTileFrames> arrivals_;
  // The inputs, and then the outputs.
  std::array<double, kTileFrames> values_;
};

}  // namespace

void FilterStagedFixedStep(const Plan& plan, const Rules& rules, SeriesState& series,
                           std::span<double> samples, Marks& marks) {
  if (samples.empty()) return;
  StagesOf(plan, series);
  const size_t channels = series.channels.size();
  const size_t frames = samples.size() / channels;
  for (size_t first = 0; first < frames; first += kTileFrames) {
    for (size_t index = 0; index < channels; ++index) {
      ChannelRun(plan, rules, series, index, samples, marks)
          .Run(first, std::min(kTileFrames, frames - first));
    }
  }
  if (channels == 1) return;
#define LEADLAG_SORT(list, unit, noun) \
  if (MarkUnit::unit == MarkUnit::kSamples) std::ranges::sort(marks.list);
  LEADLAG_FOR_EACH_MARK(LEADLAG_SORT)
#undef LEADLAG_SORT
}

void ResizeDelayLines(const Plan& plan, const Rules& rules, SeriesState& series) {
  Stages& stages = StagesOf(plan, series);
  for (size_t index = 0; index < series.channels.size(); ++index) {
    const ChannelState& channel = series.channels[index];
    DelayLine& line = stages.lines[index];
    if (!channel.started && line.outputs.empty()) continue;
    const Outlet outlet(plan, rules, index);
    Resize(line, std::get<BlockPlan>(plan.motion).delay_steps,
           outlet.Show(outlet.Output(channel.values.data(), channel.last_input), 0));
  }
}

}  // namespace leadlag::engine
