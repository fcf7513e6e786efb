#include "client/mqtt/roster.h"

#include <algorithm>
#include <utility>

#include "base/errors.h"

namespace leadlag::client::mqtt {
namespace {

constexpr size_t kMostOtherTopics = 10'000;

}  // namespace

void Roster::Recall(const std::string& key, std::optional<int64_t> last_ns) {
  series_[key] = {NowNs(), last_ns};
}

void Roster::TurnAway(Event event, const std::string& topic) {
  counters_.Count(event);
  if (counters_.Of(event) > 1) return;
  options_.warn(event == Event::kBadTopic
                    ? Say("dropping {}, whose output would be too long or start with $; "
                          "try --publish 'filtered/{{topic}}'",
                          Quoted(topic))
                    : Say("dropping {} and any other new series, since there are {}; raise "
                          "--max-series, or give --series-idle",
                          Quoted(topic), series_.size()));
}

std::shared_ptr<Topic> Roster::TopicOf(const std::string& name) {
  for (const auto* const known : {&measuring_, &others_}) {
    if (const auto found = known->find(name); found != known->end()) return found->second;
  }
  if (topics_.IsOwn(name) || !topics_.IsWanted(name)) return nullptr;
  std::optional<std::string> output = topics_.OutputOf(name);
  if (!output) {
    counters_.Count(Event::kReceived);
    TurnAway(Event::kBadTopic, name);
    return nullptr;
  }
  if (others_.size() == kMostOtherTopics) others_.clear();
  return others_[name] = std::make_shared<Topic>(Topic{name, *std::move(output), {name, options_}});
}

std::shared_ptr<Reading> Roster::Read(Message message) {
  std::shared_ptr<Topic> topic = TopicOf(message.topic);
  if (topic == nullptr) return nullptr;
  counters_.Count(Event::kReceived);
  auto reading = std::make_shared<Reading>(Reading{std::move(topic), {}, message.arrived_ns});
  const std::optional<Event> skipped =
      reading->topic->reader.Read(std::move(message.payload), reading->payload);
  if (skipped) counters_.Count(*skipped);
  return skipped ? nullptr : reading;
}

bool Roster::Admit(const Reading& reading) {
  const std::vector<Payload::Value>& values = reading.payload.values;
  const size_t added = std::ranges::count_if(
      values, [&](const Payload::Value& value) { return !series_.contains(value.key); });
  if (added > 0 && series_.size() + added > max_series_) {
    TurnAway(Event::kBeyondMaxSeries, reading.topic->name);
    return false;
  }
  for (const Payload::Value& value : values) series_[value.key].heard_ns = reading.arrived_ns;
  if (std::exchange(reading.topic->heard_ns, reading.arrived_ns) == 0) {
    measuring_[reading.topic->name] = reading.topic;
    others_.erase(reading.topic->name);
  }
  return true;
}

void Roster::ForgetIdle(int64_t since_ns) {
  absl::erase_if(series_, [&](const auto& entry) { return entry.second.heard_ns < since_ns; });
  absl::erase_if(measuring_, [&](const auto& entry) { return entry.second->heard_ns < since_ns; });
}

}  // namespace leadlag::client::mqtt
