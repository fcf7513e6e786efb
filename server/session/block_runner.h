// Runs a batch's blocks through the engine, within the room of their answer.
#pragma once

#include <algorithm>
#include <limits>
#include <optional>

#include "leadlag/engine/engine.h"
#include "server/engine/stages/dead_time.h"
#include "server/session/block.h"

namespace leadlag::session {

inline size_t CountInFlight(const engine::SeriesState& state) {
  return state.stages ? state.stages->frames.size() : 0;
}

class BlockRunner {
 public:
  BlockRunner(const Tuning& tuning, Room* room) : tuning_(tuning), room_(room) {}

  // Returns whether there is room to begin the block. `state` is its series' before the block.
  bool Begin(const Block& block, const engine::SeriesState& state) {
    marks.Clear();
    points.times_ns.clear();
    points.samples.clear();
    if (room_ == nullptr || block.state.empty()) return AskForRoom(block, 0, CountInFlight(state));
    const size_t frame_bytes = engine::DeadTimeStage::SavedFrameBytes(tuning_.options.channels);
    return AskForRoom(block, 0, block.state.size() / frame_bytes);
  }

  // Returns where it stopped, if it ran out of room. The caller fills in the block's index.
  std::optional<Remainder> Run(const Variant& variant, const Block& block,
                               engine::SeriesState& state) {
    const engine::Plan& plan = variant.filter->plan;
    if (const uint64_t too_many = PointsSureNotToFit(variant.rules, block, state))
      return Remainder{0, 0, too_many};
    if (variant.rules.every_ns == 0) {
      engine::Filter(plan, variant.rules, state, block.samples, block.times_ns, marks);
    } else if (const std::optional<Remainder> remainder = RunToGrid(variant, block, state)) {
      return remainder;
    }
    if (!block.until_ns) return std::nullopt;
    const uint64_t left =
        engine::Extrapolate(plan, variant.rules, state, *block.until_ns, most_points_, points);
    return left == 0 ? std::nullopt : std::optional(Remainder{0, block.times_ns.size(), left});
  }

  engine::Marks marks;
  engine::Points points;

 private:
  // Room is kept only for the marks and the state that one stretch could add. Keeping it for a
  // whole long block would leave none for its points.
  static constexpr size_t kStretchSamples = 1 << 14;

  // Counting a grid's points is far quicker than working them out, only to refuse them.
  uint64_t PointsSureNotToFit(const engine::Rules& rules, const Block& block,
                              const engine::SeriesState& state) const {
    if (room_ == nullptr || room_->is_paged || rules.every_ns == 0) return 0;
    engine::Clock clock = state.clock;
    const double beyond = engine::CountPoints(rules, clock, block.times_ns, block.until_ns) -
                          static_cast<double>(most_points_);
    // A frame of missing samples may be left out, and then brings no points.
    if (beyond <= 0 || !CheckNoneMissing(rules, block.samples).ok()) return 0;
    return static_cast<uint64_t>(std::min(beyond, 1e19));
  }

  size_t FramesOfStretch(const Block& block, size_t first) const {
    const size_t channels = tuning_.options.channels;
    const size_t frames = block.samples.size() / channels - first;
    if (!tuning_.options.every_seconds) return frames;
    return std::min(frames, 1 + kStretchSamples / channels / tuning_.most_frames_per_frame);
  }

  bool AskForRoom(const Block& block, size_t first, size_t frames_in_flight) {
    if (room_ == nullptr) return true;
    const size_t frames = FramesOfStretch(block, first);
    const size_t state_bytes =
        tuning_.LongestStateBytes(frames_in_flight + frames * tuning_.most_frames_per_frame);
    const std::optional<size_t> most_points = room_->points_for(
        {block, frames, state_bytes, first == 0 ? nullptr : &marks, points.times_ns.size()});
    most_points_ = most_points.value_or(0);
    return most_points.has_value();
  }

  std::optional<Remainder> RunToGrid(const Variant& variant, const Block& block,
                                     engine::SeriesState& state) {
    const size_t channels = tuning_.options.channels;
    for (size_t first = 0; first < block.times_ns.size();) {
      if (first > 0 && !AskForRoom(block, first, CountInFlight(state))) return Remainder{0, first};
      const size_t frames = FramesOfStretch(block, first);
      const engine::Progress progress = engine::FilterToGrid(
          variant.filter->plan, variant.rules, state,
          block.samples.subspan(first * channels, frames * channels),
          block.times_ns.subspan(first, frames), most_points_, stretch_marks_, points);
      marks.Append(stretch_marks_, first, channels);
      first += progress.frames;
      if (progress.frames < frames) return Remainder{0, first, progress.points_left};
    }
    return std::nullopt;
  }

  const Tuning& tuning_;
  Room* room_;
  size_t most_points_ = std::numeric_limits<size_t>::max();
  engine::Marks stretch_marks_;
};

}  // namespace leadlag::session
