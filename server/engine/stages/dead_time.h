// Delays every output, including NaNs. With a fixed step, the outputs wait in a ring. With
// timestamps, the inputs wait as frames in flight, and Solution runs the filter behind them.
#pragma once

#include <utility>

#include "base/limits.h"
#include "server/engine/stages/stage.h"

namespace leadlag::engine {

struct DeadTimeStage : Stage {
  static size_t Steps(const Plan& plan) {
    return plan.timed() ? 0 : std::get<BlockPlan>(plan.motion).delay_steps;
  }

  static absl::Status Configure(const auto& options, const Plan& plan, Rules& /*rules*/) {
    const size_t in_flight = Steps(plan) * options.channels;
    if (in_flight <= kMaxInFlight) return absl::OkStatus();
    return Invalid(
        "a dead time of {} steps on {} channels would have {} samples in flight, but the limit for "
        "a series is {}; shorten it, or give the channels series of their own",
        Steps(plan), options.channels, in_flight, kMaxInFlight);
  }

  // Returns the size of a frame in flight in a saved state.
  static size_t SavedFrameBytes(size_t channels) { return 8 + 13 * channels; }

  // These two write or read the dead time's fields in format 2.
  static void Transfer(auto& codec, DelayLine& line) {
    line.outputs.resize(codec.Count(line.outputs.size(), sizeof(double)));
    const std::span<double> outputs = line.outputs;
    codec(outputs.subspan(line.oldest), outputs.first(line.oldest));
  }
  template <typename Codec>
  static void Transfer(Codec& codec, size_t channels, FramesInFlight& frames) {
    const size_t end = frames.oldest + codec.Count(frames.size(), SavedFrameBytes(channels));
    if constexpr (Codec::kReads) {
      frames.steps_ns.reserve(end);
      frames.times_ns.reserve(end);
      frames.arrivals.resize(end * channels);
    }
    for (size_t frame = frames.oldest; frame < end; ++frame) {
      uint64_t step_ns = Codec::kReads ? 0 : frames.steps_ns[frame];
      codec(step_ns);
      if constexpr (Codec::kReads) frames.AddStep(step_ns);
      for (Arrival& arrival : std::span(&frames.arrivals[frame * channels], channels)) {
        codec(arrival.kind, arrival.missing_run, arrival.value);
        if constexpr (Codec::kReads) arrival.kind = std::min(arrival.kind, Arrival::kNext);
      }
    }
  }

  // With a fixed step: passes the run's outputs through the channel's ring, from values[first] on.
  static void Delay(const SampleRun& run, size_t first) {
    DelayLine& line = run.stages.lines[run.channel];
    if (line.outputs.empty()) return;
    for (size_t i = first; i < run.values.size(); ++i) {
      std::swap(run.values[i], line.outputs[line.oldest]);
      if (++line.oldest == line.outputs.size()) line.oldest = 0;
      if (std::isnan(run.values[i])) run.marks.delayed_blank_samples.push_back(run.Position(i));
    }
  }

  // Keeps the newest outputs. A longer line is padded with its oldest, or with `held` if it is
  // empty.
  static void Resize(DelayLine& line, size_t length, double held) {
    std::vector<double>& outputs = line.outputs;
    if (outputs.size() == length) return;
    std::rotate(outputs.begin(), outputs.begin() + std::exchange(line.oldest, 0), outputs.end());
    std::vector<double> resized(length, outputs.empty() ? held : outputs.front());
    const size_t kept = std::min(length, outputs.size());
    std::copy(outputs.end() - kept, outputs.end(), resized.end() - kept);
    outputs = std::move(resized);
  }
};

}  // namespace leadlag::engine
