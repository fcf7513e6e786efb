#include "client/mqtt/message.h"

#include <fmt/core.h>

#include <algorithm>
#include <string_view>

#include "absl/time/clock.h"
#include "client/reading/io/console.h"

namespace leadlag::client::mqtt {

int64_t NowNs() {
  static int64_t last_ns = 0;
  return last_ns = std::max(last_ns + 1, absl::GetCurrentTimeNanos());
}

void EventCounters::Report(bool is_end) {
  constexpr std::array<std::string_view, static_cast<size_t>(Event::kCount)> kNames = {
      "received",
      "published",
      "missing",
      "spikes or out of range",
      "restarts of a series",
      "retained and seen before",
      "with no number",
      "with no readable time",
      "late or repeated",
      "overflowed",
      "on a topic that cannot be answered",
      "beyond --max-series",
      "stale points",
      "outputs dropped unsent"};
  const auto has_grown = [&](Event first) {
    const auto from = static_cast<size_t>(first);
    return !std::equal(counts_.begin() + from, counts_.end(), reported_.begin() + from);
  };
  if (!is_end && !has_grown(Event::kMissing)) return;
  std::string line;
  for (size_t i = 0; i < counts_.size(); ++i) {
    if (counts_[i] > 0 || i <= static_cast<size_t>(Event::kPublished))
      line += fmt::format("{}{} {}", i == 0 ? "" : ", ", counts_[i], kNames[i]);
  }
  (has_grown(Event::kNoTime) ? Warn : Note)(Say("{}", line));
  reported_ = counts_;
}

}  // namespace leadlag::client::mqtt
