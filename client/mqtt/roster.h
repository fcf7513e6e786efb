// The topics and series that have been heard from, within a limit.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "absl/container/node_hash_map.h"
#include "client/driver/silence_clock.h"
#include "client/mqtt/payload.h"
#include "client/mqtt/topics.h"

namespace leadlag::client::mqtt {

struct Topic {
  std::string name;
  std::string output;
  PayloadReader reader;
  int64_t heard_ns = 0;
};

// A payload that has been read.
struct Reading {
  int64_t time_ns() const { return payload.time_ns.value_or(arrived_ns); }

  std::shared_ptr<Topic> topic;
  Payload payload;
  int64_t arrived_ns = 0;
};

struct Series {
  int64_t heard_ns = 0;
  // By its own clock.
  std::optional<int64_t> last_ns;
  // What it read then. It is not known after a restart.
  std::optional<double> last_sample;
  // With a grid: the shape of its answers, and how far its points have been asked for.
  std::shared_ptr<const Reading> latest;
  SilenceClock clock;
  // The connection on which it was last announced.
  int announced_on = 0;
};

class Roster {
 public:
  // `options` must outlive this.
  Roster(Topics topics, const ReadOptions& options, size_t max_series, EventCounters& counters)
      : topics_(std::move(topics)),
        options_(options),
        max_series_(max_series),
        counters_(counters) {}

  // Of an earlier run.
  void Recall(const std::string& key, std::optional<int64_t> last_ns);

  // Null if it is not to be filtered, which is counted unless it is our own.
  std::shared_ptr<Reading> Read(Message message);
  // Makes those of its series that are new, or none of them if there is no room.
  bool Admit(const Reading& reading);
  void ForgetIdle(int64_t since_ns);

  absl::node_hash_map<std::string, Series>& series() { return series_; }

 private:
  std::shared_ptr<Topic> TopicOf(const std::string& name);
  void TurnAway(Event event, const std::string& topic);

  Topics topics_;
  const ReadOptions& options_;
  size_t max_series_;
  EventCounters& counters_;
  // Those that have had only junk have a limit of their own, so that they cannot shut others out.
  absl::flat_hash_map<std::string, std::shared_ptr<Topic>> measuring_;
  absl::flat_hash_map<std::string, std::shared_ptr<Topic>> others_;
  absl::node_hash_map<std::string, Series> series_;
};

}  // namespace leadlag::client::mqtt
