// A message, and the count of what became of them.
#pragma once

#include <array>
#include <cstdint>
#include <string>

namespace leadlag::client::mqtt {

struct Message {
  std::string topic;
  std::string payload;
  // One that comes in has this only if the broker had kept it from before the subscription.
  bool is_retained = false;
  // Since 1970. No two are the same.
  int64_t arrived_ns = 0;
};

// The clock of arrivals, which never stands still or goes back.
int64_t NowNs();

enum class Event : uint8_t {
  kReceived,
  kPublished,
  kMissing,
  kRejected,
  kRestarted,
  kRetainedAgain,
  kNoNumber,
  // From here on, each is a loss.
  kNoTime,
  kLate,
  kOverflowed,
  kBadTopic,
  kBeyondMaxSeries,
  kStale,
  kUnsent,
  kCount,
};

class EventCounters {
 public:
  void Count(Event event, uint64_t amount = 1) { counts_[static_cast<size_t>(event)] += amount; }
  uint64_t Of(Event event) const { return counts_[static_cast<size_t>(event)]; }

  // One line with the totals: at the end, or if more has been skipped or lost since the last.
  void Report(bool is_end);

 private:
  using Counts = std::array<uint64_t, static_cast<size_t>(Event::kCount)>;

  Counts counts_ = {};
  Counts reported_ = {};
};

}  // namespace leadlag::client::mqtt
