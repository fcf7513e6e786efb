// Times that were written with no zone, by a clock that may change for the summer.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "client/reading/read_options.h"

namespace leadlag::client {

class LocalClock {
 public:
  LocalClock(const ReadOptions& options, bool is_newest_first)
      : options_(options), is_newest_first_(is_newest_first) {}

  // `shown_ns` is what the clock showed, read as UTC. With --time-zone, gives the instant, taking
  // an hour that comes twice by the order of the series' rows. Without, warns if the clock changes.
  int64_t Place(const std::string& key, int64_t shown_ns, size_t line);

  void ContinueFrom(int64_t time_ns) { saved_ns_ = time_ns; }
  bool has_warned() const { return has_warned_; }

 private:
  void WatchForChange(const std::string& key, int64_t shown_ns, size_t line);

  const ReadOptions& options_;
  bool is_newest_first_;
  // For each series, its last instant in an hour that came twice.
  absl::flat_hash_map<std::string, int64_t> in_repeated_hour_;
  std::optional<int64_t> saved_ns_;
  // Of the first series.
  std::string watched_key_;
  std::optional<int64_t> last_shown_ns_;
  double last_step_ = 0;
  bool has_warned_ = false;
};

}  // namespace leadlag::client
