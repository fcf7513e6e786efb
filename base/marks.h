// The marks that tell a caller what happened to particular samples or frames.
#pragma once

#include <cstdint>

namespace leadlag {

// What a mark's indexes count.
enum class MarkUnit : uint8_t { kSamples, kFrames };

}  // namespace leadlag

// Each row is X(field, unit, noun). `field` is the list's name in BlockOutput, RowsOutput and
// engine::Marks, `unit` is a MarkUnit's name, and `noun` is what a summary calls one such mark. The
// rows are in the order of a summary.
#define LEADLAG_FOR_EACH_MARK(X)                           \
  X(missing_samples, kSamples, "missing sample")           \
  X(out_of_range_samples, kSamples, "out-of-range sample") \
  X(spike_samples, kSamples, "spike")                      \
  X(dip_samples, kSamples, "counter dip")                  \
  X(replacing_frames, kFrames, "repeated time")            \
  X(late_frames, kFrames, "late sample")                   \
  X(overflowed_samples, kSamples, "overflow")              \
  X(clock_reset_frames, kFrames, "clock reset")            \
  X(restarted_frames, kFrames, "restart")                  \
  X(delayed_blank_samples, kSamples, "delayed blank")      \
  X(left_out_frames, kFrames, "left-out frame")
