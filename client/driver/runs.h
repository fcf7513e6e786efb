// Filters whole arrays through a stream, a message's worth at a time.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "client/driver/key_numbering.h"
#include "client/driver/paging.h"

namespace leadlag::client {

// Any number of frames of one series, or of rows.
struct Run {
  std::string key;
  std::span<const double> inputs;
  // As long as the inputs, which they may overwrite. Unused with a grid.
  std::span<double> outputs;
  std::span<const int64_t> times_ns;
  std::optional<int64_t> until_ns;
  // Receives the marks and the points.
  v1::BlockOutput answer;
};

// A refusal's indexes count from the start of its message, so this says where that began.
absl::Status CountingFrom(size_t frame, const absl::Status& status);

// The stream was opened with `config`, and has nothing outstanding. `go_on` is called between
// messages, and its failure ends the work.
absl::Status FilterRuns(Stream& stream, const v1::FilterConfig& config, std::span<Run> runs,
                        const PointLimits& limits, absl::FunctionRef<absl::Status()> go_on);

// Frame i of `rows` is of the series `keys[numbers[i]]`.
absl::Status FilterRunOfRows(Stream& stream, KeyNumbering& numbering,
                             std::span<const std::string> keys, std::span<const uint32_t> numbers,
                             Run& rows);

}  // namespace leadlag::client
