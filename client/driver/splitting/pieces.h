// What cutting up and joining blocks has in common with doing so to rows.
#pragma once

#include <google/protobuf/repeated_field.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "base/marks.h"

namespace leadlag::client {

// Well under the limit of 4 MiB, since parts this small keep both ends busy at once.
inline constexpr size_t kPartBytes = 1 << 20;
// The larger of a sample with its time, and its output with its marks.
inline constexpr size_t kSampleBytes = 17;

template <typename Field>
void CopyRange(const Field& from, size_t begin, size_t end, Field* to) {
  const auto size = static_cast<size_t>(from.size());
  to->Add(from.begin() + std::min(begin, size), from.begin() + std::min(end, size));
}

// `rest` and `whole` are each a BlockOutput or a RowsOutput. `whole` already holds `frames` frames.
void AddMarksAndPoints(const auto& rest, size_t frames, size_t channels, auto& whole) {
#define LEADLAG_ADD(name, unit, noun)     \
  for (const uint32_t mark : rest.name()) \
    whole.add_##name(mark + frames * (MarkUnit::unit == MarkUnit::kSamples ? channels : 1));
  LEADLAG_FOR_EACH_MARK(LEADLAG_ADD)
#undef LEADLAG_ADD
  if (rest.has_points()) whole.mutable_points()->MergeFrom(rest.points());
}

void AddOutputs(const auto& rest, size_t frames, size_t channels, auto& whole) {
  AddMarksAndPoints(rest, frames, channels, whole);
  whole.mutable_samples()->MergeFrom(rest.samples());
}

}  // namespace leadlag::client
