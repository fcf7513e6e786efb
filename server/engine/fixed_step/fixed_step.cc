#include "server/engine/fixed_step/fixed_step.h"

#include <algorithm>
#include <array>

#include "server/engine/fixed_step/block_kernel.h"
#include "server/engine/sample.h"

namespace leadlag::engine {
namespace {

// Interleaved channels are taken a tile at a time, so that each pass over them stays in the cache.
constexpr size_t kTileFrames = 512;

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

  void FilterOnlyChannel(size_t frames) {
    if (frames >= kBlockLength) StartIfAble(0);
    FilterChannel(0, 0, frames);
  }

  void FilterInterleaved(size_t frames) {
    for (size_t begin = 0; begin < frames;) {
      StartIfAble(begin);
      // Tiles end where the first channel's blocks do; as a rule, so do all the others'.
      const ChannelState& first = channels_[0];
      const bool is_mid_block = first.started && first.recent_count != 0;
      const size_t end = std::min(
          frames, begin + (is_mid_block ? kBlockLength - first.recent_count : kTileFrames));
      for (size_t index = 0; index < channels_.size();) {
        const size_t count = FilterGroups(index, begin, end);
        if (count == 0) FilterChannel(index, begin, end);
        index += std::max<size_t>(count, 1);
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

  // Saves a new channel from taking its first samples one at a time.
  void StartIfAble(size_t frame) {
    for (size_t index = 0; index < channels_.size(); ++index) {
      if (channels_[index].started || !std::isfinite(At(frame, index))) continue;
      StartChannel(rules_.start, index, At(frame, index), channels_[index]);
    }
  }

  double& At(size_t frame, size_t index) { return samples_[frame * channels_.size() + index]; }

  void FilterChannel(size_t index, size_t frame, size_t end) {
    while (frame < end) {
      if (end - frame >= kBlockLength && CanTakeBlocks(index)) {
        const size_t blocks = (end - frame) / kBlockLength;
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
      return StepInBlock(blocks_, kernel_, channel, input);
    };
    double& sample = At(frame, index);
    sample =
        FilterSample(plan_, rules_, index, channel, sample, &sample - samples_, marks_, advance);
  }

  // At most a tile, if there are several channels. Returns the number of blocks done.
  size_t FilterBlocks(size_t index, size_t frame, size_t blocks) {
    ChannelState& channel = channels_[index];
    double* const state = channel.values.data();
    size_t done = 0;
    if (channels_.size() == 1) {
      done = kernel_.filter_blocks(blocks_, state, samples_ + frame, blocks, channel.last_input);
    } else {
      std::array<double, kTileFrames> row;
      for (size_t i = 0; i < blocks * kBlockLength; ++i) row[i] = At(frame + i, index);
      done = kernel_.filter_blocks(blocks_, state, row.data(), blocks, channel.last_input);
      for (size_t i = 0; i < done * kBlockLength; ++i) At(frame + i, index) = row[i];
    }
    if (done > 0) channel.missing_run = 0;
    return done;
  }

  bool IsGroupAt(size_t index) const {
    for (size_t i = index; i < index + kernel_.lanes; ++i) {
      if (i >= channels_.size() || !CanTakeBlocks(i)) return false;
    }
    return true;
  }

  // Filters as many groups of channels from `first` as can go side by side, all of them for each
  // block in turn so that memory is read in order. Returns the number of channels.
  size_t FilterGroups(size_t first, size_t begin, size_t end) {
    const size_t lanes = kernel_.lanes;
    const size_t rows = blocks_.width + 1;
    size_t count = 0;
    if (kernel_.filter_groups == nullptr) return 0;
    while (end - begin >= kBlockLength && count < kMostSideBySide && IsGroupAt(first + count))
      count += lanes;
    if (count == 0) return 0;
    alignas(64) std::array<double, (kMaxOrder + 1) * kMostSideBySide> states;
    const auto column = [&](size_t i) {
      return &states[(i & ~(lanes - 1)) * rows + (i & (lanes - 1))];
    };
    for (size_t i = 0; i < count; ++i) {
      for (size_t k = 0; k < blocks_.width; ++k)
        column(i)[k * lanes] = channels_[first + i].values[k];
    }
    std::array<size_t, kMostSideBySide> blocks_done;
    kernel_.filter_groups(blocks_, states.data(), &At(begin, first), channels_.size(),
                          (end - begin) / kBlockLength, {blocks_done.data(), count / lanes});
    for (size_t i = 0; i < count; ++i) {
      const size_t resume = begin + blocks_done[i / lanes] * kBlockLength;
      if (resume > begin) {
        ChannelState& channel = channels_[first + i];
        for (size_t k = 0; k < blocks_.width; ++k) channel.values[k] = column(i)[k * lanes];
        channel.last_input = column(i)[blocks_.width * lanes];
        channel.missing_run = 0;
      }
      FilterChannel(first + i, resume, end);
    }
    return count;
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
  for (size_t j = 0; j < channel.recent_count; ++j) StepState(plan, state, state[plan.width + j]);
  channel.recent_count = 0;
}

}  // namespace leadlag::engine
