// What cutting up and joining blocks has in common with doing so to rows.
#pragma once

#include <google/protobuf/repeated_field.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>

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

// Each is a BlockOutput or a RowsOutput, and `whole` has the answers to so many frames.
void AddOutputs(const auto& rest, size_t frames, size_t channels, auto& whole) {
  const auto add = [](const google::protobuf::RepeatedField<uint32_t>& marks, size_t shift,
                      google::protobuf::RepeatedField<uint32_t>* to) {
    for (const uint32_t mark : marks) to->Add(static_cast<uint32_t>(mark + shift));
  };
  const size_t samples = frames * channels;
  add(rest.missing_samples(), samples, whole.mutable_missing_samples());
  add(rest.overflowed_samples(), samples, whole.mutable_overflowed_samples());
  add(rest.out_of_range_samples(), samples, whole.mutable_out_of_range_samples());
  add(rest.spike_samples(), samples, whole.mutable_spike_samples());
  add(rest.delayed_blank_samples(), samples, whole.mutable_delayed_blank_samples());
  add(rest.dip_samples(), samples, whole.mutable_dip_samples());
  add(rest.replacing_frames(), frames, whole.mutable_replacing_frames());
  add(rest.left_out_frames(), frames, whole.mutable_left_out_frames());
  add(rest.late_frames(), frames, whole.mutable_late_frames());
  add(rest.clock_reset_frames(), frames, whole.mutable_clock_reset_frames());
  add(rest.restarted_frames(), frames, whole.mutable_restarted_frames());
  whole.mutable_samples()->MergeFrom(rest.samples());
  if (rest.has_points()) whole.mutable_points()->MergeFrom(rest.points());
}

}  // namespace leadlag::client
