// Announces outputs to Home Assistant, by its MQTT discovery.
#pragma once

#include <string>

#include "client/mqtt/payload.h"

namespace leadlag::client::mqtt {

struct Discovery {
  // What the topic of each announcement starts with.
  std::string TopicStart() const { return prefix + "/sensor/leadlag/"; }

  // For one value of a payload from `topic`.
  Message Announce(const std::string& topic, const std::string& output_topic,
                   const Payload& payload, const Payload::Value& value) const;

  std::string prefix;
  std::string status_topic;
  bool appends = false;
};

}  // namespace leadlag::client::mqtt
