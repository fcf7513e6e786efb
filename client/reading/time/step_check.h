// Warns, once, when a fixed step disagrees with the times in the input, or when those are from a
// clock that is coarser than the rows.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "client/reading/read_options.h"

namespace leadlag::client {

class StepCheck {
 public:
  explicit StepCheck(const ReadOptions& options, bool is_newest_first = false)
      : options_(options), is_newest_first_(is_newest_first) {}

  bool WantsTimes() const { return !done_; }
  // Only the first series counts.
  void Add(std::string_view key, std::optional<int64_t> time_ns);
  void Finish();

  bool has_warned() const { return has_warned_; }

 private:
  // A time that differs from the one before, and the row that first had it.
  struct Tick {
    int64_t time_ns;
    double row;
  };

  void JudgeCoarseClock();
  void JudgeSteps();
  void Warn(const Complaint& message);

  const ReadOptions& options_;
  bool is_newest_first_;
  bool done_ = false;
  bool has_warned_ = false;
  std::string key_;
  std::vector<Tick> ticks_;
  double rows_ = 0;
};

}  // namespace leadlag::client
