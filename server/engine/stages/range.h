// Rejects a sample that is missing or outside its valid range.
#pragma once

#include <algorithm>
#include <limits>

#include "server/engine/scans.h"
#include "server/engine/stages/stage.h"

namespace leadlag::engine {

absl::Status SetRange(const std::string& field, const auto& given, Range& range) {
  if (!given.low && !given.high) return BadField(field, "has no ends; give low, high or both");
  LEADLAG_RETURN_IF_ERROR(CheckFinite(field + ".low", given.low.value_or(0)));
  LEADLAG_RETURN_IF_ERROR(CheckFinite(field + ".high", given.high.value_or(0)));
  range = {given.low.value_or(range.low), given.high.value_or(range.high)};
  if (range.low <= range.high) return absl::OkStatus();
  return Invalid("{}.low is {}, but must not be above high, which is {}", field, range.low,
                 range.high);
}

inline Range FinitePart(const Range& range) {
  constexpr double kLargest = std::numeric_limits<double>::max();
  return {std::max(range.low, -kLargest), std::min(range.high, kLargest)};
}

struct RangeStage : Stage {
  static absl::Status Configure(const auto& options, const Plan& /*plan*/, Rules& rules) {
    return ForEachEntry("valid", options.valid, options.channels, [&](auto& field, auto& range) {
      return SetRange(field, range, rules.channels[range.channel].valid);
    });
  }

  static bool Accepts(const Range& valid, double sample) {
    return std::isfinite(sample) && valid.Holds(sample);
  }

  static size_t CountAccepted(const Range& valid, std::span<const double> samples) {
    const Range finite = FinitePart(valid);
    return CountWithin(samples, finite.low, finite.high);
  }

  [[gnu::always_inline]] static void Process(const SampleRun& run) {
    const Range valid = run.own.valid;
    for (size_t i = 0; i < run.values.size(); ++i) {
      if (Accepts(valid, run.values[i])) [[likely]] {
        if (run.values.size() - i > kShortestScan)
          i += CountAccepted(valid, run.values.subspan(i + 1));
        continue;
      }
      (std::isfinite(run.values[i]) ? run.marks.out_of_range_samples : run.marks.missing_samples)
          .push_back(run.Position(i));
      run.values[i] = NAN;
    }
  }
};

}  // namespace leadlag::engine
