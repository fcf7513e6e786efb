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

  // Refuses a saved state whose dead time is not the plan's, since it would change the delay.
  static absl::Status CheckState(const Plan& plan, const SeriesState& series) {
    if (plan.timed()) {
      if (plan.delays() || !series.stages || series.stages->frames.size() == 0)
        return absl::OkStatus();
      return Invalid("it has frames in flight, but the filter has no dead time");
    }
    for (size_t i = 0; i < series.channels.size(); ++i) {
      const size_t length = series.stages ? series.stages->lines[i].outputs.size() : 0;
      if (length == Steps(plan) || (length == 0 && !series.channels[i].started)) continue;
      return Invalid("it has {} delayed outputs, but the dead time is {} steps", length,
                     Steps(plan));
    }
    return absl::OkStatus();
  }

  // The caller adds the frame's arrivals. The lists grow by quarters, and EraseTaken trims them as
  // often, so that they take at most twice the room of what is in flight.
  static void AddFrame(FramesInFlight& frames, uint64_t step_ns, size_t channels) {
    if (const size_t count = frames.steps_ns.size(); count == frames.steps_ns.capacity()) {
      frames.steps_ns.reserve(count + count / 4 + 1);
      frames.times_ns.reserve(frames.steps_ns.capacity());
      frames.arrivals.reserve(frames.steps_ns.capacity() * channels);
    }
    frames.AddStep(step_ns);
  }

  // Erases the frames that have been taken. It waits until they are a fifth of the lists, so that a
  // frame costs the same however many are in flight.
  static void EraseTaken(FramesInFlight& frames, size_t channels) {
    if (frames.is_pinned || 4 * frames.oldest < frames.size()) return;
    const size_t taken = std::exchange(frames.oldest, 0);
    frames.erased += taken;
    frames.steps_ns.erase(frames.steps_ns.begin(), frames.steps_ns.begin() + taken);
    frames.times_ns.erase(frames.times_ns.begin(), frames.times_ns.begin() + taken);
    frames.arrivals.erase(frames.arrivals.begin(), frames.arrivals.begin() + taken * channels);
    if (frames.steps_ns.capacity() <= frames.size() * 8 / 5 + 4) return;
    frames.steps_ns.shrink_to_fit();
    frames.times_ns.shrink_to_fit();
    frames.arrivals.shrink_to_fit();
  }

  // Erases the frames from index `end` on. The caller corrects `behind_ns`.
  static void Truncate(FramesInFlight& frames, size_t end, size_t channels) {
    frames.steps_ns.resize(end);
    frames.times_ns.resize(end);
    frames.arrivals.resize(end * channels);
  }

  // With a fixed step: passes the run's outputs through the channel's ring, from values[first] on.
  static void Delay(const SampleRun& run, size_t first) {
    DelayLine& line = run.stages.lines[run.channel];
    if (line.outputs.empty()) return;
    const std::span<double> values = run.values.subspan(first);
    if (values.size() < kShortestScan) {
      for (double& value : values) {
        std::swap(value, line.outputs[line.oldest]);
        if (++line.oldest == line.outputs.size()) line.oldest = 0;
      }
    } else {
      PassThrough(line, values);
    }
    for (size_t i = 0; i < values.size(); ++i) {
      if (std::isnan(values[i])) {
        run.marks.delayed_blank_samples.push_back(run.Position(first + i));
      } else if (values.size() - i > kShortestScan) {
        i += CountWithin(values.subspan(i + 1), -HUGE_VAL, HUGE_VAL);
      }
    }
  }

  // The newest values take the places of the ring's oldest outputs, which go before the rest.
  static void PassThrough(DelayLine& line, std::span<double> values) {
    const size_t length = line.outputs.size();
    const size_t count = std::min(values.size(), length);
    std::array<double, kLongestRun> newest;
    std::copy_n(values.last(count).data(), count, newest.data());
    std::copy_backward(values.begin(), values.end() - count, values.end());
    for (size_t done = 0; done < count;) {
      const size_t more = std::min(count - done, length - line.oldest);
      std::copy_n(&line.outputs[line.oldest], more, &values[done]);
      std::copy_n(&newest[done], more, &line.outputs[line.oldest]);
      line.oldest = line.oldest + more == length ? 0 : line.oldest + more;
      done += more;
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
