#include "client/plot/traces.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace leadlag::client {
namespace {

constexpr size_t kMostTitles = 1000;

std::vector<Fate> FatesOf(const v1::BlockOutput& answer, size_t frames, size_t channels) {
  std::vector<Fate> fates(frames * channels, Fate::kTaken);
  const auto mark = [&](const auto& indexes, size_t width, Fate fate) {
    for (const size_t index : indexes) {
      if (index < fates.size() / width) std::fill_n(&fates[index * width], width, fate);
    }
  };
  mark(answer.missing_samples(), 1, Fate::kMissing);
  mark(answer.out_of_range_samples(), 1, Fate::kRejected);
  mark(answer.spike_samples(), 1, Fate::kRejected);
  mark(answer.late_frames(), channels, Fate::kLate);
  return fates;
}

}  // namespace

void Traces::Begin(std::vector<std::string> channel_names, std::optional<double> step_seconds) {
  channel_names_ = std::move(channel_names);
  step_seconds_ = step_seconds;
}

Traces::Series* Traces::Find(const std::string& key) {
  if (const auto known = series_.find(key); known != series_.end()) return &known->second;
  if (titles_.size() >= kMostTitles) return nullptr;
  Series& series = series_[key] = {titles_.size()};
  for (size_t i = 0; i < channel_names_.size(); ++i) {
    std::string title = channel_names_[i].empty() && channel_names_.size() > 1
                            ? fmt::format("channel {}", i + 1)
                            : channel_names_[i];
    if (!key.empty()) title.insert(0, title.empty() ? key : key + " ");
    // That parts the columns of a key.
    std::ranges::replace(title, '\x1F', ' ');
    if (titles_.size() >= options_.first && followed_.size() < options_.count)
      followed_.emplace_back(title, options_.most_kept);
    titles_.push_back(std::move(title));
  }
  return &series;
}

Trace* Traces::TraceOf(const Series& series, size_t channel) {
  const size_t number = series.first_trace + channel;
  const bool is_followed = number >= options_.first && number - options_.first < followed_.size();
  return is_followed ? &followed_[number - options_.first] : nullptr;
}

double Traces::Seconds(std::span<const int64_t> times_ns, size_t frame, uint64_t count) const {
  if (times_ns.empty()) return static_cast<double>(count) * step_seconds_.value_or(1);
  return static_cast<double>(static_cast<long double>(times_ns[frame]) -
                             first_time_ns_.value_or(0)) /
         1e9;
}

void Traces::AddInputs(const v1::Block& block, size_t first, size_t end,
                       const v1::BlockOutput& answer) {
  Series* const series = first < end ? Find(block.key()) : nullptr;
  if (series == nullptr) return;
  const std::span times_ns(block.times_ns().data(), block.times_ns_size());
  if (!first_time_ns_ && !times_ns.empty()) first_time_ns_ = times_ns[0];
  const size_t channels = channel_names_.size();
  std::vector<Fate> fates;
  for (size_t channel = 0; channel < channels; ++channel) {
    Trace* const trace = TraceOf(*series, channel);
    if (trace == nullptr) continue;
    if (fates.empty()) fates = FatesOf(answer, end - first, channels);
    for (size_t frame = first; frame < end; ++frame) {
      trace->AddInput(Seconds(times_ns, frame, series->inputs + frame - first),
                      block.samples(static_cast<int>(frame * channels + channel)),
                      fates[(frame - first) * channels + channel]);
    }
  }
  series->inputs += end - first;
}

void Traces::AddOutputs(const std::string& key, std::span<const int64_t> times_ns,
                        std::span<const double> samples) {
  Series* const series = samples.empty() ? nullptr : Find(key);
  if (series == nullptr) return;
  const size_t channels = channel_names_.size();
  const size_t frames = samples.size() / channels;
  for (size_t channel = 0; channel < channels; ++channel) {
    Trace* const trace = TraceOf(*series, channel);
    for (size_t frame = 0; frame < frames && trace != nullptr; ++frame)
      trace->AddOutput(Seconds(times_ns, frame, series->outputs + frame),
                       samples[frame * channels + channel]);
  }
  series->outputs += frames;
}

}  // namespace leadlag::client
