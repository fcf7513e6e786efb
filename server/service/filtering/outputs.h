// What answers to blocks and to rows have in common: their marks, points and sizes.
#pragma once

#include <cstddef>

#include "base/limits.h"
#include "base/marks.h"
#include "leadlag/v1/filter.pb.h"
#include "server/service/counters.h"
#include "server/session/session.h"

namespace leadlag::rpc {

// What is left of a message once the response's other fields are in it.
inline constexpr size_t kRoomForOutputs = kMaxMessageBytes - 64;
// What warnings may add to one that is filled to the brim.
inline constexpr size_t kRoomForWarnings = 16 << 10;

inline size_t PointBytes(const session::StateShape& shape) { return 8 * (1 + shape.channels); }

// With as many as three marks, or four if there are stages.
inline size_t LongestOutputBytes(const session::Tuning& tuning) {
  return sizeof(double) + (tuning.stage_bytes == 0 ? 9 : 12);
}

inline size_t MarkBytes(const engine::Marks& marks) {
  // An index takes up to three bytes, and a list's tag and length take five.
  size_t bytes = 0;
#define LEADLAG_ADD(list, unit, noun) bytes += marks.list.empty() ? 0 : 5 + 3 * marks.list.size();
  LEADLAG_FOR_EACH_MARK(LEADLAG_ADD)
#undef LEADLAG_ADD
  return bytes;
}

// `output` is a BlockOutput or a RowsOutput.
void SetMarks(const engine::Marks& marks, auto& output) {
#define LEADLAG_SET(list, unit, noun) \
  if (!marks.list.empty()) output.mutable_##list()->Add(marks.list.begin(), marks.list.end());
  LEADLAG_FOR_EACH_MARK(LEADLAG_SET)
#undef LEADLAG_SET
}

inline void SetPoints(const engine::Points& points, v1::Points& proto) {
  proto.mutable_times_ns()->Add(points.times_ns.begin(), points.times_ns.end());
  proto.mutable_samples()->Add(points.samples.begin(), points.samples.end());
}

// Is counted only once the request has succeeded.
class Tally {
 public:
  void Add(size_t frames, size_t channels, const engine::Marks& marks) {
    samples_ += frames * channels;
    missing_ += marks.missing_samples.size() + marks.out_of_range_samples.size() +
                marks.spike_samples.size();
    late_ += marks.late_frames.size() * channels;
    overflowed_ += marks.overflowed_samples.size();
  }

  void CountIn(Counters& counters) const {
    counters.Count(Event::kSamples, samples_);
    counters.Count(Event::kMissingSamples, missing_);
    counters.Count(Event::kLateSamples, late_);
    counters.Count(Event::kOverflowedSamples, overflowed_);
  }

 private:
  size_t samples_ = 0;
  size_t missing_ = 0;
  size_t late_ = 0;
  size_t overflowed_ = 0;
};

}  // namespace leadlag::rpc
