// A session's filter and options, made ready to run: all that a retune replaces.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>

#include "server/session/options.h"
#include "server/session/state/state_codec.h"

namespace leadlag::session {

using SharedFilter = std::shared_ptr<const design::CompiledFilter>;

StateShape ShapeOf(const design::CompiledFilter& filter, size_t channels);

struct Variant {
  SharedFilter filter;
  engine::Rules rules;
  StateShape shape;
};

struct Tuning {
  static absl::StatusOr<Tuning> Make(SharedFilter filter, Options options);

  const Variant& VariantFor(uint64_t fingerprint) const {
    return other && other->shape.fingerprint == fingerprint ? *other : own;
  }
  const Variant& VariantOf(std::string_view state) const {
    return other ? VariantFor(ClaimedShape(state).fingerprint) : own;
  }
  // The same options on another filter, but for a start that is tied to this one.
  absl::StatusOr<Tuning> WithFilter(SharedFilter filter) const;
  int64_t Bytes() const;
  // The most that a saved state takes, with so many frames in flight or with any number.
  size_t LongestStateBytes(size_t frames_in_flight = SIZE_MAX) const;
  // The most that a saved state grows by for each frame that is sent.
  size_t StateBytesPerFrame() const;

  Options options;
  // New series run on the first. Where a default has changed, the second is the other of the two.
  Variant own;
  std::optional<Variant> other;
  engine::SeriesState blank;
  // What the stages of a series that has started take, but for frames in flight. 0 with none.
  size_t stage_bytes = 0;
  // It has a dead time and timestamps, so that its series' states vary in size.
  bool has_frames_in_flight = false;
  // The engine can do far more work than the samples that it is given would suggest.
  bool has_open_ended_work = false;
  // A stage may put frames of its own in flight, beside each frame that is sent.
  size_t most_frames_per_frame = 1;
};

}  // namespace leadlag::session
