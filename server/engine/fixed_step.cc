#include "leadlag/engine/fixed_step.h"

#include <algorithm>
#include <array>

#include "leadlag/engine/block_kernel.h"
#include "leadlag/engine/sample.h"

namespace leadlag::engine {
namespace {

// Interleaved channels are taken a tile at a time, so that each pass over them stays in the cache.
constexpr size_t kTileSamples = 8192;
constexpr size_t kLongestTile = 512;

class FixedStepRun {
 public:
  FixedStepRun(const Plan& plan, const Rules& rules, SeriesState& series, std::span<double> samples,
               Marks& marks)
      : plan_(plan),
        blocks_(std::get<BlockPlan>(plan.motion)),
        kernel_(ChooseBlockKernel(blocks_.width)),
        rules_(rules),
        channels_(series.channels.data(), series.channels.size()),
        samples_(samples.data()),
        marks_(marks) {}

  void FilterOnlyChannel(size_t frames) { FilterChannel(0, 0, frames); }

  void FilterInterleaved(size_t frames) {
    const size_t blocks = kTileSamples / kBlockLength / channels_.size();
    const size_t tile = std::clamp(blocks * kBlockLength, 2 * kBlockLength, kLongestTile);
    for (size_t begin = 0; begin < frames;) {
      // Tiles end where the first channel's blocks do; as a rule, so do all the others'.
      const ChannelState& first = channels_[0];
      const bool is_mid_block = first.started && first.recent_count != 0;
      const size_t length = is_mid_block ? kBlockLength - first.recent_count : tile;
      const size_t end = std::min(frames, begin + length);
      for (size_t index = 0; index < channels_.size(); index += kernel_.lanes) {
        const size_t resume = FilterLanes(index, begin, end);
        const size_t last = std::min(index + kernel_.lanes, channels_.size());
        for (size_t i = index; i < last && resume < end; ++i) FilterChannel(i, resume, end);
      }
      begin = end;
    }
    std::sort(marks_.missing_samples.begin(), marks_.missing_samples.end());
    std::sort(marks_.overflowed_samples.begin(), marks_.overflowed_samples.end());
  }

 private:
  bool CanTakeBlocks(size_t index) const {
    return channels_[index].started && channels_[index].recent_count == 0 &&
           (rules_.angles.empty() || rules_.angles[index].period == 0);
  }

  double& At(size_t frame, size_t index) { return samples_[frame * channels_.size() + index]; }

  void FilterChannel(size_t index, size_t frame, size_t end) {
    while (frame < end) {
      if (end - frame >= kBlockLength && CanTakeBlocks(index)) {
        const size_t blocks = std::min(end - frame, kLongestTile) / kBlockLength;
        const size_t done = FilterBlocks(index, frame, blocks);
        frame += done * kBlockLength;
        if (done == blocks) continue;
      }
      Step(index, frame++);
    }
  }

  void Step(size_t index, size_t frame) {
    ChannelState& channel = channels_[index];
    const auto advance = [&](double input, bool /*is_first*/) {
      double* const state = channel.values.data();
      double* const inputs = state + blocks_.width;
      inputs[channel.recent_count++] = input;
      const double output = kernel_.output(blocks_, state, inputs, channel.recent_count);
      if (channel.recent_count == kBlockLength) {
        kernel_.advance(blocks_, state, inputs);
        channel.recent_count = 0;
      }
      return output;
    };
    double& sample = At(frame, index);
    sample =
        FilterSample(plan_, rules_, index, channel, sample, &sample - samples_, marks_, advance);
  }

  // Returns the number of blocks done.
  size_t FilterBlocks(size_t index, size_t frame, size_t blocks) {
    ChannelState& channel = channels_[index];
    // The kernel overwrites the inputs, and may stop after any block.
    std::array<double, kLongestTile / kBlockLength> last_inputs;
    for (size_t b = 0; b < blocks; ++b)
      last_inputs[b] = At(frame + (b + 1) * kBlockLength - 1, index);

    size_t done = 0;
    if (channels_.size() == 1) {
      done = kernel_.filter_blocks(blocks_, channel.values.data(), samples_ + frame, blocks);
    } else {
      std::array<double, kLongestTile> row;
      for (size_t i = 0; i < blocks * kBlockLength; ++i) row[i] = At(frame + i, index);
      done = kernel_.filter_blocks(blocks_, channel.values.data(), row.data(), blocks);
      for (size_t i = 0; i < done * kBlockLength; ++i) At(frame + i, index) = row[i];
    }
    if (done > 0) {
      channel.last_input = last_inputs[done - 1];
      channel.missing_run = 0;
    }
    return done;
  }

  // Filters the channels from `index` side by side if it can. Returns the first frame not done.
  size_t FilterLanes(size_t index, size_t begin, size_t end) {
    const size_t lanes = kernel_.lanes;
    const size_t blocks = (end - begin) / kBlockLength;
    if (blocks == 0 || index + lanes > channels_.size()) return begin;
    for (size_t lane = 0; lane < lanes; ++lane) {
      if (!CanTakeBlocks(index + lane)) return begin;
    }
    std::array<double, kMaxOrder * kMaxLanes> states;
    std::array<std::array<double, kMaxLanes>, kLongestTile / kBlockLength> last_inputs;
    for (size_t lane = 0; lane < lanes; ++lane) {
      const double* const state = channels_[index + lane].values.data();
      for (size_t k = 0; k < blocks_.width; ++k) states[k * lanes + lane] = state[k];
      for (size_t b = 0; b < blocks; ++b) {
        last_inputs[b][lane] = At(begin + (b + 1) * kBlockLength - 1, index + lane);
      }
    }
    const size_t done =
        kernel_.filter_lanes(blocks_, states.data(), &At(begin, index), channels_.size(), blocks);
    for (size_t lane = 0; lane < lanes && done > 0; ++lane) {
      ChannelState& channel = channels_[index + lane];
      for (size_t k = 0; k < blocks_.width; ++k) channel.values[k] = states[k * lanes + lane];
      channel.last_input = last_inputs[done - 1][lane];
      channel.missing_run = 0;
    }
    return begin + done * kBlockLength;
  }

  const Plan& plan_;
  const BlockPlan& blocks_;
  const BlockKernel& kernel_;
  const Rules& rules_;
  std::span<ChannelState> channels_;
  double* samples_;
  Marks& marks_;
};

}  // namespace

void FilterFixedStep(const Plan& plan, const Rules& rules, SeriesState& series,
                     std::span<double> samples, Marks& marks) {
  FixedStepRun run(plan, rules, series, samples, marks);
  if (series.channels.size() == 1) {
    run.FilterOnlyChannel(samples.size());
  } else {
    run.FilterInterleaved(samples.size() / series.channels.size());
  }
}

void CloseBlock(const BlockPlan& plan, ChannelState& channel) {
  double* const state = channel.values.data();
  for (size_t j = 0; j < channel.recent_count; ++j) {
    std::array<double, kMaxOrder> change = {};
    for (size_t i = 0; i < plan.width; ++i) {
      change[i] = plan.step_input[i] * state[plan.width + j];
      for (size_t k = 0; k < plan.width; ++k) {
        change[i] += plan.step_change[k * plan.width + i] * state[k];
      }
    }
    for (size_t i = 0; i < plan.width; ++i) state[i] += change[i];
  }
  channel.recent_count = 0;
}

}  // namespace leadlag::engine
