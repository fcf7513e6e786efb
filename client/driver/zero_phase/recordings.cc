#include "client/driver/zero_phase/recordings.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/errors.h"
#include "client/driver/huge_pages.h"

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
  const size_t frames = stretch.samples().size() / config.channels();
  const double period = PeriodOf(config, channel);
  const bool holds = config.filter().interpolation() == v1::INTERPOLATION_HOLD;
  const auto at = [&](size_t frame) -> double& {
    return stretch.samples()[frame * config.channels() + channel];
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
// passes. Returns whether any was blanked.
bool BlankUnconfirmedFirst(const v1::FilterConfig& config, const v1::Spike& spike,
                           std::span<double> samples) {
  const double period = PeriodOf(config, spike.channel());
  double* first = nullptr;
  bool has_blanked = false;
  for (size_t i = spike.channel(); i < samples.size(); i += config.channels()) {
    if (std::isnan(samples[i])) continue;
    if (first != nullptr && std::abs(std::remainder(samples[i] - *first, period)) <= spike.size())
      break;
    if (first != nullptr) *first = NAN;
    has_blanked = first != nullptr;
    first = &samples[i];
  }
  return has_blanked;
}

bool HasMissing(const v1::BlockOutput& marks) {
  return !marks.missing_samples().empty() || !marks.out_of_range_samples().empty() ||
         !marks.spike_samples().empty() || !marks.overflowed_samples().empty();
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

void Recordings::AddFrames(Recording& recording, std::span<const double> samples,
                           std::span<const int64_t> times_ns) {
  if (samples.empty()) return;
  Stretch& stretch = stretches_[recording.stretches.back()];
  if (stretch.own_samples.empty()) {
    stretch.own_samples.reserve(samples.size());
    PreferHugePages(stretch.own_samples.data(), samples.size());
  }
  stretch.own_samples.insert(stretch.own_samples.end(), samples.begin(), samples.end());
  stretch.times_ns.insert(stretch.times_ns.end(), times_ns.begin(), times_ns.end());
}

void Recordings::Record(const std::string& key, std::span<const int64_t> times_ns,
                        std::span<const double> cleaned, const v1::BlockOutput& marks) {
  Recording& recording = recordings_[key];
  const size_t count = cleaned.size() / channels_;
  const size_t first = std::exchange(recording.frames, recording.frames + count);
  auto& odd = recording.breaks;
  if (first == 0 && count > 0) odd[0] = Break::kStart;
  for (const uint32_t frame : marks.late_frames()) odd[first + frame] = Break::kLate;
  for (const uint32_t frame : marks.replacing_frames()) odd[first + frame] = Break::kReplacing;
  for (const uint32_t frame : marks.restarted_frames()) odd[first + frame] = Break::kStart;
  for (const uint32_t frame : marks.clock_reset_frames()) odd[first + frame] = Break::kStart;
  recording.has_missing = recording.has_missing || HasMissing(marks);
  size_t done = 0;
  const auto add_until = [&](size_t end) {
    AddFrames(recording, cleaned.subspan(done * channels_, (end - done) * channels_),
              times_ns.empty() ? times_ns : times_ns.subspan(done, end - done));
  };
  for (auto at = odd.lower_bound(first); at != odd.end(); ++at) {
    const size_t frame = at->first - first;
    add_until(frame);
    done = at->second == Break::kStart ? frame : frame + 1;
    if (at->second == Break::kStart) {
      recording.stretches.push_back(stretches_.size());
      stretches_.emplace_back();
    } else if (at->second == Break::kReplacing) {
      const auto samples = cleaned.begin() + frame * channels_;
      const auto last = stretches_[recording.stretches.back()].samples().end() - channels_;
      std::transform(samples, samples + channels_, last, last, [](double later, double earlier) {
        return std::isnan(later) ? earlier : later;
      });
    }
  }
  add_until(count);
}

void Recordings::RecordWhole(const Run& run) {
  const v1::BlockOutput& marks = run.answer;
  const bool is_one_stretch = marks.late_frames().empty() && marks.replacing_frames().empty() &&
                              marks.restarted_frames().empty() &&
                              marks.clock_reset_frames().empty();
  if (!is_one_stretch || has_grid() || run.outputs.empty()) {
    Record(run.key, run.times_ns, run.outputs, marks);
    return;
  }
  Recording& recording = recordings_[run.key];
  recording.breaks[0] = Break::kStart;
  recording.frames = run.outputs.size() / channels_;
  recording.has_missing = HasMissing(marks);
  recording.stretches = {stretches_.size()};
  stretches_.push_back(
      {.times_ns = {run.times_ns.begin(), run.times_ns.end()}, .borrowed = run.outputs});
}

void Recordings::FillBlanks(Recording& recording) {
  for (const size_t index : recording.stretches) {
    for (const v1::Spike& spike : config_.spikes()) {
      if (BlankUnconfirmedFirst(config_, spike, stretches_[index].samples()))
        recording.has_missing = true;
    }
  }
  if (!recording.has_missing) return;
  for (const size_t index : recording.stretches) {
    Stretch& stretch = stretches_[index];
    // Before its first good sample, a channel has nothing to hold.
    std::vector<size_t> holds_left(channels_);
    const size_t first = recording.is_blank.size();
    recording.is_blank.resize(first + stretch.samples().size());
    for (size_t i = 0, channel = 0; i < stretch.samples().size(); ++i) {
      size_t& left = holds_left[channel];
      channel = channel + 1 == channels_ ? 0 : channel + 1;
      const bool is_missing = std::isnan(stretch.samples()[i]);
      if (is_missing && left == 0) recording.is_blank[first + i] = true;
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

void Recordings::AnswerFrames(Recording& recording, std::span<double> outputs) {
  Stretch& stretch = stretches_[recording.stretches[recording.begun - 1]];
  const double* const filtered = &stretch.samples()[recording.output * channels_];
  if (filtered != outputs.data()) std::copy_n(filtered, outputs.size(), outputs.begin());
  for (size_t i = 0; recording.has_missing && i < outputs.size(); ++i) {
    if (recording.is_blank[recording.sample + i]) outputs[i] = NAN;
  }
  recording.output += outputs.size() / channels_;
  recording.sample += outputs.size();
}

void Recordings::AnswerPoints(Recording& recording, std::span<const int64_t> times_ns,
                              v1::Points& points) {
  Stretch& stretch = stretches_[recording.stretches[recording.begun - 1]];
  for (const int64_t time_ns : times_ns) {
    for (size_t& point = recording.output;
         point < stretch.times_ns.size() && stretch.times_ns[point] <= time_ns; ++point) {
      points.add_times_ns(stretch.times_ns[point]);
      // A point has the blanks of the last frame at or before it.
      const size_t blanks = recording.sample - (stretch.times_ns[point] < time_ns ? channels_ : 0);
      for (size_t i = 0; i < channels_; ++i) {
        const bool is_blank = recording.has_missing && recording.is_blank[blanks + i];
        points.add_samples(is_blank ? NAN : stretch.samples()[point * channels_ + i]);
      }
    }
    recording.sample += channels_;
  }
}

void Recordings::Answer(const std::string& key, std::span<double> outputs,
                        std::span<const int64_t> times_ns, v1::BlockOutput& output) {
  Recording& recording = recordings_[key];
  const size_t count = has_grid() ? times_ns.size() : outputs.size() / channels_;
  const size_t first = std::exchange(recording.frame, recording.frame + count);
  size_t done = 0;
  const auto answer_until = [&](size_t end) {
    if (end == done) return;
    has_grid()
        ? AnswerPoints(recording, times_ns.subspan(done, end - done), *output.mutable_points())
        : AnswerFrames(recording, outputs.subspan(done * channels_, (end - done) * channels_));
  };
  for (auto at = recording.breaks.lower_bound(first);
       at != recording.breaks.end() && at->first < first + count; ++at) {
    const size_t frame = at->first - first;
    answer_until(frame);
    done = frame;
    if (at->second == Break::kStart) {
      ++recording.begun;
      recording.output = 0;
    } else if (at->second == Break::kLate) {
      output.add_late_frames(frame);
      if (!has_grid()) std::fill_n(&outputs[frame * channels_], channels_, NAN);
      ++done;
    } else if (has_grid()) {
      // The frame that this one replaced has given their points.
      ++done;
    } else {
      // This frame shares the output of the one that it replaced.
      --recording.output;
      recording.sample -= channels_;
    }
  }
  answer_until(count);
}

}  // namespace leadlag::client
