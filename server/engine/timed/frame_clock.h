// Judges a frame by its time: it is the next, the first, late, after a gap, or a reset of the
// clock.
#pragma once

#include <algorithm>
#include <cstdint>

#include "leadlag/engine/rules.h"
#include "leadlag/engine/state.h"
#include "server/engine/sample.h"

namespace leadlag::engine {

inline constexpr uint64_t kNever = UINT64_MAX;

// Rounds to the nearest nanosecond, and gives at most the largest int64.
inline int64_t ToNanoseconds(double seconds) {
  return seconds < 9e9 ? std::llround(seconds * 1e9) : INT64_MAX;
}

inline uint64_t Elapsed(int64_t from_ns, int64_t to_ns) {
  return static_cast<uint64_t>(to_ns) - static_cast<uint64_t>(from_ns);
}

// How long after the clock's last time a frame may come without starting the series again.
inline uint64_t LongestStep(const Rules& rules, const Clock& clock) {
  return rules.max_gap_ns - std::min(rules.max_gap_ns, clock.silent_ns);
}

inline uint64_t SaturatingSum(uint64_t a, uint64_t b) { return a + std::min(b, ~a); }

inline bool IsNextFrame(const Rules& rules, const Clock& clock, int64_t time_ns) {
  return clock.started && time_ns > clock.last_time_ns &&
         Elapsed(clock.last_time_ns, time_ns) <= LongestStep(rules, clock);
}

enum class OddFrame : uint8_t { kFirst, kAfterGap, kReplacing, kLate, kClockReset };

// Marks a frame that is not simply the next, and counts it if it is late. `replaces()` says
// whether a frame at the last time takes the place of the one before.
inline OddFrame JudgeOddFrame(const Rules& rules, Clock& clock, int64_t time_ns, uint32_t frame,
                              Marks& marks, const auto& replaces) {
  if (!clock.started) return OddFrame::kFirst;
  if (time_ns > clock.last_time_ns) {
    marks.restarted_frames.push_back(frame);
    return OddFrame::kAfterGap;
  }
  if (clock.late_run >= rules.late_limit) {
    marks.clock_reset_frames.push_back(frame);
    clock.given_until_ns = Clock().given_until_ns;
    return OddFrame::kClockReset;
  }
  if (time_ns == clock.last_time_ns && replaces()) {
    marks.replacing_frames.push_back(frame);
    return OddFrame::kReplacing;
  }
  ++clock.late_run;
  marks.late_frames.push_back(frame);
  return OddFrame::kLate;
}

inline void TakeFrame(Clock& clock, int64_t time_ns) {
  clock.last_time_ns = time_ns;
  clock.late_run = 0;
  clock.silent_ns = 0;
  clock.started = true;
}

}  // namespace leadlag::engine
