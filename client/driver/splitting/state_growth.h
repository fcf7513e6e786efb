// Bounds the states that answers will carry, where those grow with the frames in a dead time. The
// longest that one could be is megabytes, so sizing by that would give each series a request.
#pragma once

#include <algorithm>
#include <cstddef>
#include <deque>
#include <functional>
#include <string>
#include <unordered_map>
#include <utility>

#include "client/driver/old_servers.h"
#include "leadlag/v1/filter.pb.h"

namespace leadlag::client {

struct StateLimits {
  static StateLimits Of(v1::FilterInfo info, const v1::FilterConfig& config) {
    GuessStateGrowth(config, info);
    if (info.state_bytes_per_frame() == 0) return {info.longest_state_bytes()};
    return {info.fixed_state_bytes(), info.state_bytes_per_frame(),
            info.longest_state_bytes() -
                std::min(info.fixed_state_bytes(), info.longest_state_bytes())};
  }

  size_t fixed_bytes = 0;
  // These two are 0 for states that do not grow.
  size_t bytes_per_frame = 0;
  size_t most_growth = 0;
};

class StateGrowth {
 public:
  // `known_bytes` gives the size of a series' state as of the last answer, at most.
  explicit StateGrowth(std::function<size_t(const std::string& key)> known_bytes)
      : known_bytes_(std::move(known_bytes)) {}

  // Each request is begun before it is split, and the oldest is ended once it has its answer.
  void BeginRequest() { requests_.emplace_back(); }
  void EndRequest() {
    for (const auto& [key, bytes] : requests_.front()) {
      size_t& unanswered = unanswered_[key];
      unanswered -= bytes;
      if (unanswered == 0) unanswered_.erase(key);
    }
    requests_.pop_front();
  }
  void Clear() {
    requests_.clear();
    unanswered_.clear();
  }

  // Adds frames, and any state that comes with them, to the newest request. Returns how far the
  // series' state may then be beyond its fixed size.
  size_t Add(const StateLimits& limits, const std::string& key, size_t frames, size_t state_bytes) {
    const size_t bytes = frames * limits.bytes_per_frame + state_bytes;
    requests_.back()[key] += bytes;
    const size_t unanswered = unanswered_[key] += bytes;
    return std::min(limits.most_growth,
                    std::min(limits.most_growth, known_bytes_(key)) + unanswered);
  }

 private:
  using BytesByKey = std::unordered_map<std::string, size_t>;

  std::function<size_t(const std::string&)> known_bytes_;
  std::deque<BytesByKey> requests_;
  BytesByKey unanswered_;
};

}  // namespace leadlag::client
