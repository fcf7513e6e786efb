#include "client/mqtt/bridge.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "base/errors.h"
#include "client/driver/paging.h"
#include "client/driver/silence_clock.h"

namespace leadlag::client::mqtt {
namespace {

constexpr double kMostPoints = kLimitsOfBroker.in_one_gap;
constexpr int64_t kMostPointsInTick = 100;

double NsBetween(int64_t from_ns, int64_t to_ns) {
  int64_t step_ns = 0;
  return __builtin_sub_overflow(to_ns, from_ns, &step_ns)
             ? static_cast<double>(to_ns) - static_cast<double>(from_ns)
             : static_cast<double>(step_ns);
}

int64_t Plus(int64_t time_ns, double more_ns) {
  return SaturatingSum(time_ns, static_cast<int64_t>(std::clamp(more_ns, -9e18, 9e18)));
}

}  // namespace

Bridge::Bridge(Stream& stream, const v1::FilterConfig& config, Options options, Roster& roster,
               Broker& broker, EventCounters& counters)
    : stream_(stream),
      options_(std::move(options)),
      roster_(roster),
      broker_(broker),
      counters_(counters),
      is_timed_(config.filter().sampling_case() == v1::FilterSpec::SAMPLING_NOT_SET),
      holds_input_(config.filter().interpolation() == v1::INTERPOLATION_HOLD),
      every_ns_(std::llround(config.every_seconds() * 1e9)),
      max_gap_ns_(config.has_max_gap_seconds() ? config.max_gap_seconds() * 1e9 : HUGE_VAL),
      idle_ns_(config.has_series_idle_seconds() ? config.series_idle_seconds() * 1e9 : HUGE_VAL) {}

int64_t Bridge::tick_ns() const {
  return std::clamp(every_ns_ == 0 ? kSecondNs : every_ns_ / 4, kSecondNs / 1000, kSecondNs / 10);
}

absl::Status Bridge::Take(std::vector<Message> messages) {
  for (Message& message : messages) {
    const bool is_retained = message.is_retained;
    if (const std::shared_ptr<const Reading> reading = roster_.Read(std::move(message)))
      LEADLAG_RETURN_IF_ERROR(Add(reading, is_retained));
  }
  return Flush();
}

absl::Status Bridge::RestartAfterLongGaps(const Reading& reading) {
  v1::Reset reset;
  reset.set_drop(true);
  for (const Payload::Value& value : reading.payload.values) {
    const auto known = roster_.series().find(value.key);
    if (known == roster_.series().end()) continue;
    const Series& series = known->second;
    const int64_t last_ns = series.last_ns.value_or(reading.time_ns());
    if (NsBetween(last_ns, reading.time_ns()) > max_gap_ns_) continue;
    // Those of a silence have been given already.
    const int64_t given_ns =
        series.latest == nullptr ? last_ns : std::max(last_ns, series.clock.asked_until_ns);
    const double points = NsBetween(given_ns, reading.time_ns()) / static_cast<double>(every_ns_);
    if (points > kMostPoints) reset.add_keys(value.key);
    points_due_ += std::max(points, 0.0);
  }
  if (reset.keys().empty()) return absl::OkStatus();
  LEADLAG_RETURN_IF_ERROR(Flush());
  for (const std::string& key : reset.keys()) roster_.series().erase(key);
  counters_.Count(Event::kRestarted, reset.keys_size());
  reading.topic->reader.Tell(Remark::kLongGap,
                             "starting again, after a gap of over 100,000 points of --every");
  return stream_.Reset(reset).status();
}

// Left to the engine, enough repeats in a row would pass for a clock that has been reset.
bool Bridge::IsSeenBefore(const std::shared_ptr<const Reading>& reading, bool is_retained) {
  const std::optional<int64_t> time_ns = reading->payload.time_ns;
  if (!is_retained && !time_ns) return false;
  for (const Payload::Value& value : reading->payload.values) {
    const auto known = roster_.series().find(value.key);
    if (known == roster_.series().end()) return false;
    const std::optional<int64_t> last_ns = known->second.last_ns;
    if (time_ns && (is_retained ? time_ns > last_ns : time_ns != last_ns)) return false;
    // Of two held readings with one time, the later counts.
    if (holds_input_ && time_ns && time_ns == last_ns && std::isfinite(value.sample) &&
        known->second.last_sample.value_or(is_retained ? value.sample : NAN) != value.sample)
      return false;
  }
  for (const Payload::Value& value : reading->payload.values) {
    // After a restart, it still shows the shape that a silence is to be answered in.
    Series& series = roster_.series()[value.key];
    if (every_ns_ == 0 || series.latest != nullptr) continue;
    series.latest = reading;
    series.clock = {reading->time_ns(), reading->arrived_ns,
                    series.last_ns.value_or(reading->time_ns())};
  }
  return true;
}

absl::Status Bridge::Add(const std::shared_ptr<const Reading>& reading, bool is_retained) {
  if (every_ns_ != 0) LEADLAG_RETURN_IF_ERROR(RestartAfterLongGaps(*reading));
  if (IsSeenBefore(reading, is_retained)) {
    counters_.Count(is_retained ? Event::kRetainedAgain : Event::kLate);
    if (!is_retained)
      reading->topic->reader.Tell(
          Remark::kLate, "skipping repeats of a time; if its clock is coarse, give --time none");
    return absl::OkStatus();
  }
  if (!roster_.Admit(*reading)) return absl::OkStatus();
  for (const Payload::Value& value : reading->payload.values) {
    Series& series = roster_.series()[value.key];
    v1::Block& block = *batch_.add_blocks();
    block.set_key(value.key);
    block.add_samples(value.sample);
    purposes_.push_back({reading, &series});
    if (!is_timed_) continue;
    block.add_times_ns(reading->time_ns());
    series.last_ns = std::max(series.last_ns, std::optional(reading->time_ns()));
    if (series.last_ns == reading->time_ns()) series.last_sample = value.sample;
  }
  return points_due_ > kMostPoints ? Flush() : absl::OkStatus();
}

void Bridge::AskOfSilence(const std::string& key, Series& series, int64_t now_ns) {
  const Reading& latest = *series.latest;
  const int64_t asked_ns = series.clock.asked_until_ns;
  int64_t latest_ns = Plus(series.last_ns.value_or(latest.time_ns()), std::min(max_gap_ns_, 1e18));
  // A payload with a time has all its points published, so it catches up a few at a time.
  if (latest.payload.time_ns)
    latest_ns =
        std::min(latest_ns, Plus(asked_ns, static_cast<double>(every_ns_) * kMostPointsInTick));
  const std::optional<int64_t> until_ns = series.clock.Advance(now_ns, every_ns_, latest_ns);
  if (!until_ns) return;
  points_due_ += NsBetween(asked_ns, *until_ns) / static_cast<double>(every_ns_);
  v1::Block& block = *batch_.add_blocks();
  block.set_key(key);
  block.set_until_ns(*until_ns);
  purposes_.push_back({series.latest, &series});
}

absl::Status Bridge::Tick() {
  const int64_t now_ns = NowNs();
  if (now_ns - last_tick_ns_ < tick_ns()) return absl::OkStatus();
  last_tick_ns_ = now_ns;
  if (idle_ns_ < static_cast<double>(now_ns)) roster_.ForgetIdle(Plus(now_ns, -idle_ns_));
  if (every_ns_ == 0) return absl::OkStatus();
  for (auto& [key, series] : roster_.series()) {
    if (series.latest != nullptr) AskOfSilence(key, series, now_ns);
    if (points_due_ > 10 * kMostPoints) LEADLAG_RETURN_IF_ERROR(Flush());
  }
  return Flush();
}

absl::Status Bridge::Flush() {
  points_due_ = 0;
  if (purposes_.empty()) return absl::OkStatus();
  std::vector<v1::BlockOutput> outputs(purposes_.size());
  batch_.set_paged(every_ns_ != 0);
  const auto gather = [&](const Page& page) {
    v1::BlockOutput& output = outputs[page.block];
    output.has_points() ? output.MergeFrom(page.output) : output.Swap(&page.output);
    return absl::OkStatus();
  };
  // Series with long gaps have been started again already, so there is no limit here.
  uint64_t points = 0;
  const absl::Status status =
      FilterInPages(stream_, std::exchange(batch_, {}), 1, {}, points, gather);
  if (!status.ok()) return Unmet("{}", status);
  for (size_t i = 0; i < outputs.size(); ++i) SeeMarks(purposes_[i], outputs[i]);
  if (every_ns_ == 0) {
    AnswerSamples(outputs);
  } else {
    AnswerPoints(outputs);
  }
  purposes_.clear();
  return absl::OkStatus();
}

void Bridge::SeeMarks(const Purpose& purpose, const v1::BlockOutput& output) {
  const Reading& reading = *purpose.reading;
  Series& series = *purpose.series;
  counters_.Count(Event::kMissing, output.missing_samples_size());
  counters_.Count(Event::kRejected,
                  output.spike_samples_size() + output.out_of_range_samples_size());
  counters_.Count(Event::kOverflowed, output.overflowed_samples_size());
  counters_.Count(Event::kRestarted,
                  output.restarted_frames_size() + output.clock_reset_frames_size());
  counters_.Count(Event::kLate, output.late_frames_size());
  if (!output.late_frames().empty()) {
    reading.topic->reader.Tell(Remark::kLate, "skipping samples from before its last time");
    return;
  }
  if (!output.clock_reset_frames().empty()) series.last_ns = reading.time_ns();
  if (every_ns_ == 0 || series.latest == purpose.reading) return;
  series.latest = purpose.reading;
  series.clock = {reading.time_ns(), reading.arrived_ns};
}

void Bridge::AnswerSamples(std::span<const v1::BlockOutput> outputs) {
  std::vector<double> values;
  for (size_t i = 0; i < outputs.size(); ++i) {
    values.push_back(outputs[i].samples(0));
    const Reading& reading = *purposes_[i].reading;
    if (values.size() < reading.payload.values.size()) continue;
    Publish(reading, values);
    values.clear();
  }
}

void Bridge::AnswerPoints(std::span<const v1::BlockOutput> outputs) {
  absl::flat_hash_map<std::pair<std::string_view, int64_t>, double> points;
  absl::flat_hash_map<std::string_view, int64_t> newest_ns;
  for (const v1::BlockOutput& output : outputs) {
    for (int k = 0; k < output.points().times_ns_size(); ++k) {
      newest_ns[output.key()] = output.points().times_ns(k);
      points[{output.key(), output.points().times_ns(k)}] = output.points().samples(k);
    }
  }
  absl::flat_hash_set<std::pair<const Reading*, int64_t>> answered;
  std::vector<double> values;
  for (size_t i = 0; i < outputs.size(); ++i) {
    const Reading& reading = *purposes_[i].reading;
    for (const int64_t time_ns : outputs[i].points().times_ns()) {
      if (!answered.emplace(&reading, time_ns).second) continue;
      // With no time in it, an old point would pass for a new one.
      if (!reading.payload.time_ns && NsBetween(time_ns, newest_ns[outputs[i].key()]) > kSecondNs) {
        counters_.Count(Event::kStale);
        continue;
      }
      values.clear();
      for (const Payload::Value& value : reading.payload.values) {
        const auto point = points.find(std::pair<std::string_view, int64_t>(value.key, time_ns));
        values.push_back(point == points.end() ? NAN : point->second);
      }
      Publish(reading, values, time_ns);
    }
  }
}

void Bridge::Publish(const Reading& reading, std::span<const double> outputs,
                     std::optional<int64_t> point_ns) {
  if (std::ranges::none_of(outputs, [](double output) { return std::isfinite(output); })) return;
  Topic& topic = *reading.topic;
  for (const Payload::Value& value : reading.payload.values) {
    if (!options_.discovery) break;
    // A broker that has restarted may have lost what it had retained.
    const auto series = roster_.series().find(value.key);
    if (series != roster_.series().end() &&
        std::exchange(series->second.announced_on, broker_.connections()) != broker_.connections())
      broker_.Publish(
          options_.discovery->Announce(topic.name, topic.output, reading.payload, value));
  }
  broker_.Publish({topic.output, topic.reader.Answer(reading.payload, outputs, point_ns, every_ns_),
                   options_.retains});
}

}  // namespace leadlag::client::mqtt
