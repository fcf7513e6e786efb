// Takes a grid's points a page at a time, and stops at a gap that would give too many.
#pragma once

#include <cstdint>
#include <limits>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "leadlag/client/stream.h"

namespace leadlag::client {

struct PointLimits {
  // `given` points are in hand, and `due` more are left in the gap that the last page ended in.
  absl::Status Check(std::string_view key, uint64_t given, uint64_t due, size_t channels) const;

  // A gap with more points than this is more likely a fault in a time.
  uint64_t in_one_gap = std::numeric_limits<uint64_t>::max();
  // For a caller that holds all its points in memory.
  uint64_t samples_held = std::numeric_limits<uint64_t>::max();
};

inline constexpr PointLimits kLimitsOfFile = {.in_one_gap = 10'000'000};
inline constexpr PointLimits kLimitsOfArrays = {.samples_held = 1 << 28};
// A broker would be flooded. A live job must not stop, so it starts such a series again.
inline constexpr PointLimits kLimitsOfBroker = {.in_one_gap = 100'000};

// The answer to frames `first` to `end` of one of a batch's blocks. Its marks count from `first`.
struct Page {
  size_t block;
  size_t first;
  size_t end;
  v1::BlockOutput& output;
};

using TakePage = absl::FunctionRef<absl::Status(const Page&)>;

// Only a batch that is `paged` can have more than one page for a block. `points` is the count so
// far, and is added to.
absl::Status FilterInPages(Stream& stream, v1::Batch batch, size_t channels,
                           const PointLimits& limits, uint64_t& points, TakePage take);

}  // namespace leadlag::client
