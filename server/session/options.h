// A session's settings other than its filter. proto/leadlag/v1/filter.proto defines each.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "leadlag/design/compile.h"
#include "leadlag/engine/rules.h"

namespace leadlag::session {

struct AngleOption {
  size_t channel = 0;
  double period = 0;
  double lowest = 0;
};

struct Options {
  size_t channels = 1;
  design::Start start;
  uint32_t hold_samples = 0;
  bool refuse_missing = false;
  std::vector<AngleOption> angles;
  std::optional<uint32_t> late_limit;
  std::optional<double> max_gap_seconds;
  std::optional<double> series_idle_seconds;
  std::optional<uint64_t> max_series;
};

// Checks the options against the filter, and gives the engine's share of them.
absl::StatusOr<engine::Rules> MakeRules(const design::CompiledFilter& filter,
                                        const Options& options);

// Whether the start describes a state of one particular filter, and so does not survive a retune.
bool IsTiedToFilter(const design::Start& start);

// Rounded, and at most the largest int64.
int64_t ToNanoseconds(double seconds);

}  // namespace leadlag::session
