#include "client/driver/zero_phase/recordings.h"

#include <algorithm>
#include <cmath>

#include "base/errors.h"

namespace leadlag::client {
namespace {

// Infinite for a channel that is no angle, which std::remainder then leaves alone.
double PeriodOf(const v1::FilterConfig& config, uint32_t channel) {
  for (const v1::Angle& angle : config.angles()) {
    if (angle.channel() == channel) return angle.period();
  }
  return HUGE_VAL;
}

// Draws a line between the good samples on either side of each run of NaNs, or holds the earlier
// one if the input is held. NaNs at an end take the nearest good sample.
void BridgeBlanks(const v1::FilterConfig& config, uint32_t channel, Stretch& stretch) {
  const size_t frames = stretch.samples.size() / config.channels();
  const double period = PeriodOf(config, channel);
  const bool holds = config.filter().interpolation() == v1::INTERPOLATION_HOLD;
  const auto at = [&](size_t frame) -> double& {
    return stretch.samples[frame * config.channels() + channel];
  };
  const auto distance = [&](size_t from, size_t to) {
    const std::vector<int64_t>& times_ns = stretch.times_ns;
    return static_cast<double>(times_ns.empty() ? to - from
                                                : static_cast<uint64_t>(times_ns[to]) -
                                                      static_cast<uint64_t>(times_ns[from]));
  };
  for (size_t first = 0; first < frames; ++first) {
    if (!std::isnan(at(first))) continue;
    size_t end = first;
    while (end < frames && std::isnan(at(end))) ++end;
    const double start = first > 0 ? at(first - 1) : end < frames ? at(end) : 0;
    const bool is_line = first > 0 && end < frames && !holds;
    const double slope =
        is_line ? std::remainder(at(end) - start, period) / distance(first - 1, end) : 0;
    for (size_t frame = first; frame < end; ++frame)
      at(frame) = is_line ? start + slope * distance(first - 1, frame) : start;
  }
}

// Filtered one way, the channel would start again after such a sample. Here it would spoil both
// passes.
void BlankUnconfirmedFirst(const v1::FilterConfig& config, const v1::Spike& spike,
                           std::vector<double>& samples) {
  const double period = PeriodOf(config, spike.channel());
  double* first = nullptr;
  for (size_t i = spike.channel(); i < samples.size(); i += config.channels()) {
    if (std::isnan(samples[i])) continue;
    if (first != nullptr && std::abs(std::remainder(samples[i] - *first, period)) <= spike.size())
      return;
    if (first != nullptr) *first = NAN;
    first = &samples[i];
  }
}

}  // namespace

absl::Status CheckCanRunTwoWays(const v1::FilterSpec& filter, const v1::FilterInfo& info) {
  if (info.api_level() < 2) {
    return Error(absl::StatusCode::kUnimplemented, "the server is too old for {}; upgrade it",
                 Mention("--zero-phase"));
  }
  if (info.delay_seconds() > 0)
    return Invalid("{} would undo the dead time; leave out one of them", Mention("--zero-phase"));
  // A given recurrence may have a cancelled pole only to save work, as a running average does.
  const bool is_given = filter.system().has_coefficients() || filter.system().has_sections();
  if (std::isinf(info.dc_gain()) || (info.poles_at_zero() > 0 && !is_given)) {
    return Invalid(
        "this filter integrates, and {0} runs it both ways, which would integrate twice; take two "
        "steps, as for a velocity: first {1} alone, and then {2} {0} on its output",
        Mention("--zero-phase"), Mention("--tf", "1/s"), Mention("--highpass", "1"));
  }
  return absl::OkStatus();
}

v1::FilterConfig CleaningConfig(v1::FilterConfig config, uint32_t api_level) {
  v1::FilterSpec none;
  none.mutable_system()->set_expression("1");
  if (config.filter().sampling_case() != v1::FilterSpec::SAMPLING_NOT_SET) none.set_step_seconds(1);
  none.set_interpolation(config.filter().interpolation());
  *config.mutable_filter() = std::move(none);
  // A spike that stood would be accepted between two rows, where no output could record it.
  // Servers below API level 4 have no `stand_seconds`.
  constexpr double kNeverSeconds = 9e9;
  for (v1::Spike& spike : *config.mutable_spikes()) {
    if (api_level >= 4 && config.filter().interpolation() == v1::INTERPOLATION_HOLD)
      spike.set_stand_seconds(kNeverSeconds);
  }
  // Every missing sample must come back as NaN, to be bridged here.
  if (!config.missing().refuse()) config.clear_missing();
  config.clear_every_seconds();
  config.clear_derivative_channels();
  config.clear_limits();
  config.clear_series_idle_seconds();
  return config;
}

void Recordings::Record(const std::string& key, std::span<const int64_t> times_ns,
                        std::span<const double> cleaned, const v1::BlockOutput& marks) {
  Recording& recording = recordings_[key];
  std::vector<FrameKind> kinds(cleaned.size() / channels_, FrameKind::kNext);
  if (recording.kinds.empty() && !kinds.empty()) kinds[0] = FrameKind::kStart;
  for (const uint32_t frame : marks.late_frames()) kinds[frame] = FrameKind::kLate;
  for (const uint32_t frame : marks.replacing_frames()) kinds[frame] = FrameKind::kReplacing;
  for (const uint32_t frame : marks.restarted_frames()) kinds[frame] = FrameKind::kStart;
  for (const uint32_t frame : marks.clock_reset_frames()) kinds[frame] = FrameKind::kStart;
  for (size_t frame = 0; frame < kinds.size(); ++frame) {
    if (kinds[frame] == FrameKind::kLate) continue;
    if (kinds[frame] == FrameKind::kStart) {
      recording.stretches.push_back(stretches_.size());
      stretches_.emplace_back();
    }
    Stretch& stretch = stretches_[recording.stretches.back()];
    const auto samples = cleaned.begin() + frame * channels_;
    if (kinds[frame] == FrameKind::kReplacing) {
      const auto last = stretch.samples.end() - channels_;
      std::transform(samples, samples + channels_, last, last,
                     [](double later, double first) { return std::isnan(later) ? first : later; });
      continue;
    }
    stretch.samples.insert(stretch.samples.end(), samples, samples + channels_);
    if (!times_ns.empty()) stretch.times_ns.push_back(times_ns[frame]);
  }
  recording.kinds.insert(recording.kinds.end(), kinds.begin(), kinds.end());
}

void Recordings::FillBlanks(Recording& recording) {
  for (const size_t index : recording.stretches) {
    Stretch& stretch = stretches_[index];
    for (const v1::Spike& spike : config_.spikes())
      BlankUnconfirmedFirst(config_, spike, stretch.samples);
    // Before its first good sample, a channel has nothing to hold.
    std::vector<size_t> holds_left(channels_);
    for (size_t i = 0; i < stretch.samples.size(); ++i) {
      size_t& left = holds_left[i % channels_];
      const bool is_missing = std::isnan(stretch.samples[i]);
      recording.is_blank.push_back(is_missing && left == 0);
      left = is_missing ? left - std::min<size_t>(left, 1) : config_.missing().hold_samples();
    }
    for (uint32_t channel = 0; channel < channels_; ++channel)
      BridgeBlanks(config_, channel, stretch);
  }
}

absl::Status Recordings::Filter(Passes& passes) {
  for (auto& [key, recording] : recordings_) FillBlanks(recording);
  return FilterTwoWays(passes, config_, stretches_);
}

void Recordings::AnswerFrame(Recording& recording, int64_t time_ns, v1::BlockOutput& output) {
  const Stretch& stretch = stretches_[recording.stretches[recording.begun - 1]];
  // `first_sample` is that of the frame whose blanks this output has.
  const auto add = [&](size_t first_sample, google::protobuf::RepeatedField<double>& samples) {
    for (size_t i = 0; i < channels_; ++i) {
      samples.Add(recording.is_blank[first_sample + i]
                      ? NAN
                      : stretch.samples[recording.output * channels_ + i]);
    }
    ++recording.output;
  };
  if (!config_.has_every_seconds()) add(recording.sample, *output.mutable_samples());
  while (config_.has_every_seconds() && recording.output < stretch.times_ns.size() &&
         stretch.times_ns[recording.output] <= time_ns) {
    const int64_t point_ns = stretch.times_ns[recording.output];
    output.mutable_points()->add_times_ns(point_ns);
    add(recording.sample - (point_ns < time_ns ? channels_ : 0),
        *output.mutable_points()->mutable_samples());
  }
  recording.sample += channels_;
}

void Recordings::Answer(const std::string& key, size_t samples, std::span<const int64_t> times_ns,
                        v1::BlockOutput& output) {
  Recording& recording = recordings_[key];
  output.set_key(key);
  for (uint32_t frame = 0; frame < samples / channels_; ++frame) {
    const FrameKind kind = recording.kinds[recording.frame++];
    if (kind == FrameKind::kLate) {
      output.add_late_frames(frame);
      for (size_t i = 0; i < channels_; ++i) output.add_samples(NAN);
      continue;
    }
    if (kind == FrameKind::kStart) {
      ++recording.begun;
      recording.output = 0;
    }
    if (kind == FrameKind::kReplacing) {
      // It shares the output of the frame that it replaced, whose points have been given.
      if (config_.has_every_seconds()) continue;
      --recording.output;
      recording.sample -= channels_;
    }
    AnswerFrame(recording, times_ns.empty() ? 0 : times_ns[frame], output);
  }
}

}  // namespace leadlag::client
