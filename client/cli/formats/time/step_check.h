// Warns, once, when a fixed step disagrees with the times in the input.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "client/cli/formats/read_options.h"

namespace leadlag::cli {

class StepCheck {
 public:
  explicit StepCheck(const ReadOptions& options)
      : options_(options), done_(!options.step_seconds) {}

  bool WantsTimes() const { return !done_; }
  // Only the first series counts.
  void Add(std::string_view key, std::optional<int64_t> time_ns);
  void Finish();

 private:
  const ReadOptions& options_;
  bool done_;
  std::string key_;
  std::vector<int64_t> times_ns_;
};

}  // namespace leadlag::cli
