// The requests that have been answered since a stream last had its series' states. A new connection
// is sent those states, and then these requests again. Where states outweigh samples, that costs
// far less than a state in every answer.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <string>
#include <unordered_set>
#include <vector>

#include "client/driver/link.h"

namespace leadlag::client {

class ReplayLog {
 public:
  // Whether any request has been sent whose states the stream lacks.
  bool is_in_use() const { return is_in_use_; }
  bool is_empty() const { return parts_.empty(); }
  // Whether it is time to fetch the states. The log then takes about three times their room.
  bool IsFull(size_t state_bytes) const {
    constexpr size_t kLeastBytes = 4 << 20;
    constexpr size_t kMostBytes = 512 << 20;
    const size_t series = numbers_.size() + keys_.size();
    return bytes_ > std::clamp(3 * series * state_bytes, kLeastBytes, kMostBytes);
  }

  // These note which series a request changes, as it is sent.
  void NoteSeries(const v1::Rows& rows, size_t key_count);
  void NoteSeries(const v1::Batch& batch);

  // A request's parts are added as they are answered. It is then ended, or else taken back.
  void AddPart(const RequestBytes& part);
  void EndRequest() { whole_parts_ = parts_.size(); }
  void TakeBackRequest();

  // These two are for use inside Link::Run, with nothing unanswered on the connection.
  absl::Status Replay(Connection& connection) const;
  // Puts the changed series' states in `saved` and empties the log, or else changes nothing. The
  // series stay noted, for the requests that have yet to be answered.
  absl::Status FetchStates(Connection& connection, Link& link, SavedStates& saved);

  // Adds the whole requests' samples to `batch`, for a stream that can no longer fetch states.
  void AddAsBlocks(const Link& link, v1::Batch& batch) const;

 private:
  absl::Status FetchByNumber(Connection& connection, size_t state_bytes,
                             std::vector<v1::States>& states) const;

  bool is_in_use_ = false;
  std::vector<RequestBytes> parts_;
  size_t whole_parts_ = 0;
  size_t bytes_ = 0;
  // Rows name their series by number, and blocks by key.
  std::vector<bool> has_number_;
  std::vector<uint32_t> numbers_;
  std::unordered_set<std::string> keys_;
};

}  // namespace leadlag::client
