// A fixed step, for a series that has stages before or after the filter.
#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "base/marks.h"
#include "server/engine/fixed_step/fixed_step.h"
#include "server/engine/fixed_step/limited_steps.h"
#include "server/engine/stages/stage_list.h"

namespace leadlag::engine {
namespace {

// Takes one channel through one tile of frames.
class ChannelRun {
 public:
  [[gnu::always_inline]] ChannelRun(const Plan& plan, const Rules& rules, SeriesState& series,
                                    Marks& marks, size_t index, size_t first_frame,
                                    std::span<double> values)
      : outlet_(plan, rules, index),
        run_{plan, rules, *series.stages, marks, index, first_frame, values, statuses_.data()},
        is_bridged_(BridgeStage::Applies(plan, rules, index)),
        channel_(series.channels[index]),
        blocks_(std::get<BlockPlan>(outlet_.plan().motion)),
        kernel_(ChooseBlockKernel(blocks_.width)) {}

  // Turns the run's samples into the filter's inputs, and then into its outputs.
  void Filter() {
    const size_t count = run_.values.size();
    AllStages::Process(run_);
    ordinary_count_ = CountOrdinary(statuses_.data(), count);
    for (size_t i = 0; i < count;) {
      const size_t end = EndOfStretch(i);
      while (i < end) i = RunStretch(i, end);
    }
    DeadTimeStage::Delay(run_, first_delayed_);
  }

 private:
  bool EndsBridge(size_t i, uint32_t missing_before) const {
    return is_bridged_ && missing_before > 0 && statuses_[i].missing_run == 0;
  }

  size_t EndOfStretch(size_t first) const {
    const size_t count = run_.values.size();
    size_t end = std::max(first + 1, ordinary_count_);
    while (end < count && statuses_[end].kind == Arrival::kNext &&
           !EndsBridge(end, statuses_[end - 1].missing_run)) {
      ++end;
      if (statuses_[end - 1].missing_run == 0)
        end += CountOrdinary(statuses_.data() + end, count - end);
    }
    return end;
  }

  // Only the first of these samples can start the channel or end a bridge. Returns how far it got.
  size_t RunStretch(size_t i, size_t end) {
    const SampleStatus& status = statuses_[i];
    if (status.kind != Arrival::kNext) channel_.started = false;
    if (!channel_.started) {
      if (status.kind == Arrival::kBeforeStart || status.missing_run > 0) {
        run_.values[i] = kNoOutput;
        return i + 1;
      }
      const double earlier_output = outlet_.Start(run_.values[i], channel_);
      if (std::vector<double>& line = run_.stages.lines[run_.channel].outputs; line.empty()) {
        line.assign(blocks_.delay_steps, earlier_output);
        first_delayed_ = i;
      }
      // No earlier input has moved an integral.
      channel_.last_input = 0;
    } else if (EndsBridge(i, channel_.missing_run)) {
      BridgeStage::DrawLineTo(outlet_, channel_, run_.values[i]);
    }
    const size_t count = outlet_.has_limits() ? RunWithLimits(i, end) : RunBlocks(i, end);
    if (count == 0) run_.values[i] = Step(i);
    for (end = i + std::max<size_t>(count, 1); i < end; ++i) {
      run_.values[i] = outlet_.Show(run_.values[i], statuses_[i].missing_run);
      // Limits and overflows have been seen to, so an ordinary output is shown as it is.
      if (statuses_[i].missing_run == 0 && !outlet_.wraps())
        i += end <= ordinary_count_ ? end - i - 1
                                    : CountOrdinary(statuses_.data() + i + 1, end - i - 1);
    }
    channel_.missing_run = statuses_[end - 1].missing_run;
    return end;
  }

  // Each of these two stops at an overflow, and returns how many inputs it has taken.
  size_t RunBlocks(size_t first, size_t end) {
    if (end - first < kBlockLength || channel_.recent_count != 0) return 0;
    return kBlockLength * kernel_.filter_blocks(blocks_, channel_.values.data(),
                                                &run_.values[first], (end - first) / kBlockLength,
                                                channel_.last_input);
  }

  size_t RunWithLimits(size_t first, size_t end) {
    size_t i = first;
    while (i < end && channel_.started) {
      i += StepWithLimits(outlet_, channel_, run_.values.subspan(i, end - i));
      if (i == end) break;
      run_.values[i] = outlet_.Show(Step(i), 0);
      ++i;
    }
    return i - first;
  }

  double Step(size_t i) {
    const double input = run_.values[i];
    const double last_input = std::exchange(channel_.last_input, input);
    double output = 0;
    if (outlet_.has_limits()) {
      CloseBlock(blocks_, channel_);
      output = outlet_.limiter().Step(channel_.values.data(), last_input, input);
    } else {
      output = StepInBlock(blocks_, kernel_, channel_, input);
    }
    if (std::isfinite(output)) return output;
    run_.marks.overflowed_samples.push_back(run_.Position(i));
    channel_.started = false;
    return kNoOutput;
  }

  const Outlet outlet_;
  std::array<SampleStatus, kLongestRun> statuses_;
  const SampleRun run_;
  bool is_bridged_;
  ChannelState& channel_;
  const BlockPlan& blocks_;
  const BlockKernel& kernel_;
  // So many of the first statuses are ordinary.
  size_t ordinary_count_ = 0;
  // Outputs from before the channel's first start do not wait out the dead time.
  size_t first_delayed_ = 0;
};

}  // namespace

void FilterStagedFixedStep(const Plan& plan, const Rules& rules, SeriesState& series,
                           std::span<double> samples, Marks& marks) {
  if (samples.empty()) return;
  StagesOf(plan, series);
  const size_t channels = series.channels.size();
  if (channels == 1) {
    for (size_t first = 0; first < samples.size(); first += kLongestRun) {
      const size_t count = std::min(kLongestRun, samples.size() - first);
      ChannelRun(plan, rules, series, marks, 0, first, samples.subspan(first, count)).Filter();
    }
    return;
  }
  const size_t frames = samples.size() / channels;
  std::array<double, kLongestRun> values;
  for (size_t first = 0; first < frames; first += kLongestRun) {
    const size_t count = std::min(kLongestRun, frames - first);
    for (size_t index = 0; index < channels; ++index) {
      double* const column = &samples[first * channels + index];
      for (size_t i = 0; i < count; ++i) values[i] = column[i * channels];
      ChannelRun(plan, rules, series, marks, index, first, {values.data(), count}).Filter();
      for (size_t i = 0; i < count; ++i) column[i * channels] = values[i];
    }
  }
#define LEADLAG_SORT(list, unit, noun) \
  if (MarkUnit::unit == MarkUnit::kSamples) std::ranges::sort(marks.list);
  LEADLAG_FOR_EACH_MARK(LEADLAG_SORT)
#undef LEADLAG_SORT
}

}  // namespace leadlag::engine
