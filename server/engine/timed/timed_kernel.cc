#include "server/engine/timed/timed_kernel.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <limits>
#include <utility>

#include "leadlag/engine/engine.h"
#include "server/engine/dispatch.h"
#include "server/engine/timed/clean_frames.h"
#include "server/engine/timed/frame_clock.h"
#include "server/engine/timed/timed_move.h"
#include "server/engine/vectors.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "server/engine/timed/timed_kernel.cc"
#include <hwy/foreach_target.h>  // IWYU pragma: keep
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace leadlag::engine {
namespace HWY_NAMESPACE {  // NOLINT(readability-identifier-naming)

constexpr size_t kHighestOrder = 8;
constexpr unsigned kDigitBits = 4;
constexpr uint64_t kHighestDigit = 15;
constexpr size_t kLanes =
    hwy::HWY_NAMESPACE::MaxLanes(hwy::HWY_NAMESPACE::CappedTag<double, kMaxLanes>());

HWY_INLINE bool IsOrdinary(const ChannelState& channel) {
  return channel.started && channel.missing_run == 0;
}

// AVX2 cannot turn 64-bit integers into doubles, but a small one can be put in a double's digits.
constexpr int64_t kLargestSmallInteger = (int64_t{1} << 52) - 1;
HWY_INLINE double DoubleOfSmall(int64_t value) {
  constexpr double kLeadingDigit = 0x1p52;
  return std::bit_cast<double>(value | std::bit_cast<int64_t>(kLeadingDigit)) - kLeadingDigit;
}

// The place may be beyond the array, which does no harm to a prefetch.
HWY_INLINE void PrefetchNextTile(const void* place) {
  // NOLINTNEXTLINE(performance-no-int-to-ptr): it is never dereferenced.
  __builtin_prefetch(reinterpret_cast<const void*>(reinterpret_cast<uintptr_t>(place) +
                                                   kGridTile * sizeof(double)));
}

// One channel of order 1. Only a multiplication and two additions wait for the sample before.
// It replaces each sample with its output or, if asked, with the state after it. `upcoming` is
// where the caller keeps these samples, with any later ones after them.
template <size_t kTerms, bool kGivesStates = false>
size_t FilterFirstOrder(const Plan& plan, const Rules& rules, SeriesState& series, double* samples,
                        std::span<const int64_t> times_ns, const double* upcoming) {
  constexpr size_t kLongestTile = 512;
  constexpr size_t kGroup = 8;
  constexpr size_t kAhead = 2 * kGroup;
  const auto& timed = std::get<TimedPlan>(plan.motion);
  const double direct = plan.direct;
  const auto longest_ns =
      static_cast<int64_t>(std::min<uint64_t>(rules.max_gap_ns, kLargestSmallInteger));
  ChannelState& channel = series.channels[0];
  double state = channel.values[0];
  // The frame before the tile comes first, and spare groups last.
  std::array<int64_t, 1 + kLongestTile + kAhead> times;
  std::array<double, 1 + kLongestTile + kAhead> inputs;
  alignas(64) std::array<double, kLongestTile + kAhead> gains;
  alignas(64) std::array<double, kLongestTile + kAhead> pushes;
  const auto prepare = [&](size_t first) HWY_ATTR {
#pragma GCC unroll 1
    for (size_t k = 0; k < kGroup; ++k) {
      const size_t i = first + k;
      const auto step_ns = static_cast<int64_t>(Elapsed(times[i], times[i + 1]));
      const double step = DoubleOfSmall(step_ns);
      const FirstOrderMove move = FirstOrderMoveOver<kTerms>(timed, step, inputs[i], inputs[i + 1]);
      // NOLINTNEXTLINE(clang-diagnostic-bitwise-instead-of-logical): a branch would not vectorise.
      const bool is_usual = (times[i + 1] > times[i]) & (step_ns > 0) & (step_ns <= longest_ns) &
                            HasClosedForm(timed, step);
      gains[i] = move.gain * (is_usual ? 1.0 : NAN);
      pushes[i] = move.push;
    }
  };
  if (!HasClosedForm(timed, static_cast<double>(Elapsed(series.clock.last_time_ns, times_ns[0]))))
    return 0;
  size_t done = 0;
  // Short at first, in case few frames are ordinary.
  for (size_t tile = kGroup; done < times_ns.size(); tile = std::min(4 * tile, kLongestTile)) {
    const size_t count = std::min(tile, times_ns.size() - done);
    times[0] = series.clock.last_time_ns;
    inputs[0] = channel.last_input;
    std::fill_n(std::copy_n(&times_ns[done], count, &times[1]), kAhead, 0);
    std::fill_n(std::copy_n(samples + done, count, &inputs[1]), kAhead, 0);
    prepare(0);
    prepare(kGroup);
    size_t i = 0;
    for (; i + kGroup <= count; i += kGroup) {
      // Working ahead fills the time that the samples wait for each other.
      prepare(i + kAhead);
      PrefetchNextTile(&times_ns[done + i]);
      PrefetchNextTile(upcoming + done + i);
      alignas(64) std::array<double, kGroup> states;
      double next = state;
#pragma GCC unroll 8
      for (size_t k = 0; k < kGroup; ++k)
        states[k] = next = FirstOrderMove{gains[i + k], pushes[i + k]}.From(next);
      double sum = 0;
#pragma GCC unroll 8
      for (size_t k = 0; k < kGroup; ++k) {
        const double output = states[k] + direct * inputs[i + k + 1];
        sum += output;
        if constexpr (!kGivesStates) states[k] = output;
      }
      if (!std::isfinite(sum)) break;
      std::copy_n(states.begin(), kGroup, samples + done + i);
      state = next;
    }
    for (; i < count; ++i) {
      if (i % kGroup == 0) prepare(i);
      const double next = FirstOrderMove{gains[i], pushes[i]}.From(state);
      const double output = next + direct * inputs[i + 1];
      // An input that is not finite makes the output so, even times zero.
      if (!std::isfinite(output)) break;
      samples[done + i] = kGivesStates ? next : output;
      state = next;
    }
    done += i;
    channel.last_input = inputs[i];
    series.clock.last_time_ns = times[i];
    if (i < count) break;
  }
  channel.values[0] = state;
  return done;
}

// Each point is solved from the frame at or before it, as Solution does, so the points do not wait
// for one another.
template <size_t kTerms>
TimedKernel::Taken FilterToPoints(const Plan& plan, const Rules& rules, SeriesState& series,
                                  const double* samples, std::span<const int64_t> times_ns,
                                  std::span<const int64_t> points_ns, double* outputs) {
  const auto& timed = std::get<TimedPlan>(plan.motion);
  const double direct = plan.direct;
  // The frame before the tile comes first, and a spare frame last.
  std::array<int64_t, kGridTile + 2> times;
  std::array<double, kGridTile + 2> inputs;
  std::array<double, kGridTile + 2> states;
  times[0] = series.clock.last_time_ns;
  inputs[0] = series.channels[0].last_input;
  states[0] = series.channels[0].values[0];
  std::copy_n(times_ns.data(), times_ns.size(), &times[1]);
  std::copy_n(samples, times_ns.size(), &inputs[1]);
  std::copy_n(samples, times_ns.size(), &states[1]);
  const size_t frames =
      FilterFirstOrder<kTerms, true>(plan, rules, series, &states[1], times_ns, samples);
  times[frames + 1] = INT64_MAX;
  inputs[frames + 1] = 0;

  const size_t count = std::ranges::upper_bound(points_ns, times[frames]) - points_ns.begin();
  alignas(64) std::array<double, 2 * kGridTile> elapsed;
  alignas(64) std::array<double, 2 * kGridTile> steps;
  alignas(64) std::array<double, 2 * kGridTile> firsts;
  alignas(64) std::array<double, 2 * kGridTile> lasts;
  for (size_t i = 0, frame = 0; i < count; ++i) {
    // The next frame is usually one on, or none, and a branch could not foresee which.
    const int64_t point_ns = points_ns[i];
    frame += times[frame + 1] <= point_ns ? 1 : 0;
    while (times[frame + 1] <= point_ns) ++frame;
    elapsed[i] = static_cast<double>(points_ns[i] - times[frame]);
    steps[i] = static_cast<double>(static_cast<int64_t>(Elapsed(times[frame], times[frame + 1])));
    firsts[i] = inputs[frame];
    lasts[i] = inputs[frame + 1];
    outputs[i] = states[frame];
  }
  // The compiler knows that no store can change this copy.
  const TimedPlan first_order = {.pole = timed.pole, .input = timed.input};
  for (size_t i = 0; i < count; ++i) {
    // Adding 0 is the curvature's term in Course, which turns a slope of -0 into 0.
    const double slope = kTerms == 1 ? 0 : (lasts[i] - firsts[i]) / steps[i];
    const double input = firsts[i] + elapsed[i] * (slope + 0.0);
    const double state =
        FirstOrderMoveOver<kTerms>(first_order, elapsed[i], firsts[i], input).From(outputs[i]);
    lasts[i] = state + direct * input;
    firsts[i] = outputs[i] + direct * firsts[i];
  }
  for (size_t i = 0; i < count; ++i) {
    const double between = lasts[i];
    const double at_frame = firsts[i];
    const double output = elapsed[i] == 0 ? at_frame : between;
    outputs[i] = std::abs(output) <= std::numeric_limits<double>::max() ? output : kNoOutput;
  }
  return {frames, count};
}

// Channels side by side, with a row of `stride` for each entry of their states.
template <size_t kOrder, size_t kTerms>
class SideBySide {
 public:
  using Vector = typename VectorOf<kLanes>::Type;

  HWY_INLINE SideBySide(const Plan& plan, SeriesState& series)
      : timed_(std::get<TimedPlan>(plan.motion)),
        direct_(plan.direct),
        channels_(series.channels.data(), series.channels.size()),
        stride_((channels_.size() + kLanes - 1) / kLanes * kLanes),
        rows_((2 * kOrder + 3) * stride_),
        now_(rows_.data()),
        next_(now_ + (kOrder + 1) * stride_),
        outputs_(next_ + (kOrder + 1) * stride_) {
    for (size_t i = 0; i < channels_.size(); ++i) {
      for (size_t k = 0; k < kOrder; ++k) now_[k * stride_ + i] = channels_[i].values[k];
      now_[kOrder * stride_ + i] = channels_[i].last_input;
    }
  }

  HWY_INLINE ~SideBySide() {
    for (size_t i = 0; i < channels_.size(); ++i) {
      for (size_t k = 0; k < kOrder; ++k) channels_[i].values[k] = now_[k * stride_ + i];
      channels_[i].last_input = now_[kOrder * stride_ + i];
    }
  }

  // Takes one frame, or else changes nothing and returns false.
  HWY_INLINE bool Filter(uint64_t step_ns, double* samples) {
    double* const inputs = next_ + kOrder * stride_;
    std::copy_n(samples, channels_.size(), inputs);
    Move(step_ns, now_ + kOrder * stride_, inputs);
    Vector nothing = {};
    for (size_t i = 0; i < stride_; i += kLanes) {
      const Vector output = At(outputs_, i) = At(next_, i) + direct_ * At(inputs, i);
      nothing += output * 0;
    }
    for (size_t lane = 0; lane < kLanes; ++lane) {
      if (nothing[lane] != 0) return false;
    }
    std::copy_n(outputs_, channels_.size(), samples);
    std::swap(now_, next_);
    return true;
  }

 private:
  // Those of a step that are not 0.
  struct Digits {
    std::array<const double*, 64 / kDigitBits> moves;
    std::array<double, 64 / kDigitBits> elapsed;
    size_t count = 0;
  };

  static HWY_INLINE Vector& At(double* row, size_t i) {
    return *reinterpret_cast<Vector*>(row + i);
  }

  HWY_INLINE void Move(uint64_t step_ns, double* last_inputs, double* inputs) {
    const auto step = static_cast<double>(step_ns);
    if (kOrder == 1 && HasClosedForm(timed_, step)) {
      const TimedPlan& timed = timed_;
      for (size_t i = 0; i < stride_; ++i)
        next_[i] = FirstOrderMoveOver<kTerms>(timed, step, last_inputs[i], inputs[i]).From(now_[i]);
      return;
    }
    Digits digits;
    for (unsigned shift = 0; step_ns != 0; shift += kDigitBits, step_ns >>= kDigitBits) {
      const uint64_t digit = step_ns & kHighestDigit;
      if (digit == 0) continue;
      digits.moves[digits.count] =
          &timed_.moves[(shift / kDigitBits * kHighestDigit + digit - 1) * kMoveSize];
      digits.elapsed[digits.count++] = static_cast<double>(digit << shift);
    }
    // Each digit waits for the last, so two vectors take turns if there are registers for both.
    constexpr size_t kTogether = kOrder <= kLanes / 2 ? 2 : 1;
    size_t first = 0;
    for (; first + kTogether * kLanes <= stride_; first += kTogether * kLanes)
      MoveByDigits<kTogether>(digits, step, first);
    if (first < stride_) MoveByDigits<1>(digits, step, first);
  }

  template <size_t kCount>
  HWY_INLINE void MoveByDigits(const Digits& digits, double step, size_t first) {
    const size_t stride = stride_;
    double* const from = now_ + first;
    double* const to = next_ + first;
    Vector now[kOrder][kCount];
    Vector height[kCount];
    Vector slope[kCount];
    for (size_t v = 0; v < kCount; ++v) {
      for (size_t k = 0; k < kOrder; ++k) now[k][v] = At(from + k * stride, v * kLanes);
      height[v] = At(from + kOrder * stride, v * kLanes);
      slope[v] = (At(to + kOrder * stride, v * kLanes) - height[v]) / step;
    }
    for (size_t d = 0; d < digits.count; ++d) {
      const double* const move = digits.moves[d];
      Vector change[kOrder][kCount];
#pragma GCC unroll 16
      for (size_t n = 0; n < kOrder * kCount; ++n) {
        const size_t i = n / kCount;
        const size_t v = n % kCount;
        change[i][v] = move[kOrder * kOrder + i] * height[v];
        if constexpr (kTerms > 1) change[i][v] += move[(kOrder + 1) * kOrder + i] * slope[v];
        for (size_t k = 0; k < kOrder; ++k) change[i][v] += move[k * kOrder + i] * now[k][v];
      }
      for (size_t v = 0; v < kCount; ++v) {
        for (size_t i = 0; i < kOrder; ++i) now[i][v] += change[i][v];
        if constexpr (kTerms > 1) height[v] += slope[v] * digits.elapsed[d];
      }
    }
    for (size_t v = 0; v < kCount; ++v) {
      for (size_t k = 0; k < kOrder; ++k) At(to + k * stride, v * kLanes) = now[k][v];
    }
  }

  static constexpr size_t kMoveSize = kOrder * (kOrder + kTerms);

  const TimedPlan& timed_;
  double direct_;
  std::span<ChannelState> channels_;
  size_t stride_;
  AlignedVector rows_;
  // Each has a row for the inputs after those of the state.
  double* now_;
  double* next_;
  double* outputs_;
};

template <size_t kOrder, size_t kTerms>
size_t FilterFrames(const Plan& plan, const Rules& rules, SeriesState& series, double* samples,
                    std::span<const int64_t> times_ns) {
  const size_t channels = series.channels.size();
  if (channels == 1 && kOrder > 1) return 0;
  for (const ChannelState& channel : series.channels) {
    if (!IsOrdinary(channel)) return 0;
  }
  if (channels == 1)
    return FilterFirstOrder<kTerms>(plan, rules, series, samples, times_ns, samples);
  SideBySide<kOrder, kTerms> group(plan, series);
  size_t done = 0;
  for (; done < times_ns.size() && IsNextFrame(rules, series.clock, times_ns[done]); ++done) {
    if (!group.Filter(Elapsed(series.clock.last_time_ns, times_ns[done]),
                      samples + done * channels))
      break;
    series.clock.last_time_ns = times_ns[done];
  }
  return done;
}

// The states of `kCount` series, each in one vector. Each digit of a step waits for the last, so
// the series take turns.
template <size_t kOrder, size_t kTerms, size_t kCount>
HWY_INLINE void MoveInTurns(const TimedPlan& timed, SeriesState* const* series,
                            const uint64_t* steps_ns, const double* inputs,
                            std::array<std::array<double, kOrder>, kCount>& states) {
  using Vector = typename VectorOf<std::bit_ceil(kOrder)>::Type;
  constexpr size_t kMoveSize = kOrder * (kOrder + kTerms);
  Vector now[kCount];
  std::array<double, kCount> height;
  std::array<double, kCount> slope;
  uint64_t all_bits = 0;
  for (size_t r = 0; r < kCount; ++r) {
    const ChannelState& channel = series[r]->channels[0];
    now[r] = Vector{};
    std::memcpy(&now[r], channel.values.data(), kOrder * sizeof(double));
    height[r] = channel.last_input;
    slope[r] = (inputs[r] - height[r]) / static_cast<double>(steps_ns[r]);
    all_bits |= steps_ns[r];
  }
  const double* place = timed.moves.data();
  for (unsigned shift = 0; all_bits != 0;
       shift += kDigitBits, all_bits >>= kDigitBits, place += kHighestDigit * kMoveSize) {
#pragma GCC unroll 4
    for (size_t r = 0; r < kCount; ++r) {
      const uint64_t digit = steps_ns[r] >> shift & kHighestDigit;
      if (digit == 0) continue;
      const double* const move = place + (digit - 1) * kMoveSize;
      // Spare lanes read on into the next column, or the table's padding.
      Vector change = *reinterpret_cast<const Vector*>(move + kOrder * kOrder) * height[r];
      if constexpr (kTerms > 1)
        change += *reinterpret_cast<const Vector*>(move + (kOrder + 1) * kOrder) * slope[r];
      for (size_t k = 0; k < kOrder; ++k)
        change += *reinterpret_cast<const Vector*>(move + k * kOrder) * now[r][k];
      now[r] += change;
      if constexpr (kTerms > 1) height[r] += slope[r] * static_cast<double>(digit << shift);
    }
  }
  for (size_t r = 0; r < kCount; ++r) std::memcpy(&states[r], &now[r], kOrder * sizeof(double));
}

// Whether a row needs nothing but its step's arithmetic. `checks` is null if there are no stages.
HWY_INLINE bool IsOrdinaryRow(const Rules& rules, const ChannelRules* checks,
                              const SeriesState& one, double sample, int64_t time_ns) {
  return IsNextFrame(rules, one.clock, time_ns) && IsOrdinary(one.channels[0]) &&
         (checks == nullptr ||
          (IsCalm(one) && IsCleanSample(*checks, one.channels[0].last_input, sample)));
}

// Takes `kCount` rows, or else changes nothing and returns false.
template <size_t kOrder, size_t kTerms, size_t kCount>
HWY_INLINE bool FilterSomeRows(const Plan& plan, const TimedPlan& timed, const Rules& rules,
                               const ChannelRules* checks, SeriesState* const* series,
                               double* samples, const int64_t* times_ns) {
  std::array<uint64_t, kCount> steps_ns;
  for (size_t r = 0; r < kCount; ++r) {
    const SeriesState& one = *series[r];
    if (!IsOrdinaryRow(rules, checks, one, samples[r], times_ns[r])) return false;
    for (size_t earlier = 0; earlier < r; ++earlier) {
      if (series[earlier] == series[r]) return false;
    }
    steps_ns[r] = Elapsed(one.clock.last_time_ns, times_ns[r]);
  }
  std::array<std::array<double, kOrder>, kCount> states;
  if constexpr (kOrder == 1) {
    static_assert(kCount == 1);
    const ChannelState& channel = series[0]->channels[0];
    states[0][0] = channel.values[0];
    if (!MoveFirstOrder<kTerms>(timed, steps_ns[0], channel.last_input, samples[0], states[0][0]))
      MoveInTurns<kOrder, kTerms>(timed, series, steps_ns.data(), samples, states);
  } else {
    MoveInTurns<kOrder, kTerms>(timed, series, steps_ns.data(), samples, states);
  }
  std::array<double, kCount> outputs;
  for (size_t r = 0; r < kCount; ++r) {
    outputs[r] = states[r][0] + plan.direct * samples[r];
    if (!std::isfinite(outputs[r])) return false;
  }
  for (size_t r = 0; r < kCount; ++r) {
    ChannelState& channel = series[r]->channels[0];
    std::memcpy(channel.values.data(), &states[r], kOrder * sizeof(double));
    channel.last_input = std::exchange(samples[r], outputs[r]);
    if (checks != nullptr) NoteCleanFrame(steps_ns[r], channel.last_input, *series[r]);
    TakeFrame(series[r]->clock, times_ns[r]);
    ++series[r]->offset;
  }
  return true;
}

// Rows of order 1 whose steps have a closed form. Their moves need only the times and the inputs,
// so they are worked out in vectors before any state is touched. Returns the number done.
template <size_t kTerms>
HWY_INLINE size_t FilterFirstOrderRows(const Plan& plan, const TimedPlan& timed, const Rules& rules,
                                       const ChannelRules* checks,
                                       std::span<SeriesState* const> series, double* samples,
                                       const int64_t* times_ns) {
  constexpr size_t kTile = 64;
  const TimedPlan first_order = {.pole = timed.pole, .input = timed.input};
  const double direct = plan.direct;
  std::array<uint64_t, kTile> steps_ns;
  std::array<double*, kTile> states;
  alignas(64) std::array<double, kTile> steps;
  alignas(64) std::array<double, kTile> last_inputs;
  alignas(64) std::array<double, kTile> gains;
  alignas(64) std::array<double, kTile> pushes;
  size_t count = 0;
  for (const size_t most = std::min(kTile, series.size()); count < most; ++count) {
    SeriesState& one = *series[count];
    if (!IsOrdinaryRow(rules, checks, one, samples[count], times_ns[count]) ||
        one.clock.late_run != 0 || one.clock.silent_ns != 0 || !std::isfinite(samples[count]))
      break;
    steps[count] =
        static_cast<double>(steps_ns[count] = Elapsed(one.clock.last_time_ns, times_ns[count]));
    if (!HasClosedForm(first_order, steps[count])) break;
    // A series may come again in this tile, so these two move on at once.
    ChannelState& channel = one.channels[0];
    last_inputs[count] = std::exchange(channel.last_input, samples[count]);
    one.clock.last_time_ns = times_ns[count];
    states[count] = channel.values.data();
  }
  for (size_t r = 0; r < count; ++r) {
    const FirstOrderMove move =
        FirstOrderMoveOver<kTerms>(first_order, steps[r], last_inputs[r], samples[r]);
    gains[r] = move.gain;
    pushes[r] = move.push;
  }
  size_t done = 0;
  for (; done < count; ++done) {
    const double state = FirstOrderMove{gains[done], pushes[done]}.From(*states[done]);
    const double output = state + direct * samples[done];
    if (!std::isfinite(output)) break;
    if (checks != nullptr) NoteCleanFrame(steps_ns[done], samples[done], *series[done]);
    *states[done] = state;
    samples[done] = output;
    ++series[done]->offset;
  }
  // The rows from an overflow on are taken back, and left to the caller.
  for (size_t r = count; r-- > done;) {
    series[r]->channels[0].last_input = last_inputs[r];
    series[r]->clock.last_time_ns =
        static_cast<int64_t>(static_cast<uint64_t>(times_ns[r]) - steps_ns[r]);
  }
  return done;
}

template <size_t kOrder, size_t kTerms>
size_t FilterRows(const Plan& plan, const Rules& rules, std::span<SeriesState* const> series,
                  double* samples, const int64_t* times_ns) {
  constexpr size_t kTogether = kOrder == 1 ? 1 : 4;
  const auto& timed = std::get<TimedPlan>(plan.motion);
  size_t done = 0;
  const ChannelRules* const checks = HasStages(plan, rules) ? &RulesOf(rules, 0) : nullptr;
  while (done < series.size()) {
    if constexpr (kOrder == 1) {
      const size_t count = FilterFirstOrderRows<kTerms>(
          plan, timed, rules, checks, series.subspan(done), samples + done, times_ns + done);
      done += count;
      if (count > 0) continue;
    }
    if (kTogether > 1 && series.size() - done >= kTogether &&
        FilterSomeRows<kOrder, kTerms, kTogether>(plan, timed, rules, checks, &series[done],
                                                  samples + done, times_ns + done)) {
      done += kTogether;
    } else if (FilterSomeRows<kOrder, kTerms, 1>(plan, timed, rules, checks, &series[done],
                                                 samples + done, times_ns + done)) {
      ++done;
    } else {
      break;
    }
  }
  return done;
}

template <size_t kOrder>
const TimedKernel* KernelOfOrder(size_t order, size_t terms) {
  if constexpr (kOrder < kHighestOrder) {
    if (order > kOrder) return KernelOfOrder<kOrder + 1>(order, terms);
  }
  static constexpr TimedKernel kHeld = {&FilterFrames<kOrder, 1>, &FilterRows<kOrder, 1>,
                                        &FilterToPoints<1>};
  static constexpr TimedKernel kJoined = {&FilterFrames<kOrder, 2>, &FilterRows<kOrder, 2>,
                                          &FilterToPoints<2>};
  return terms == 1 ? &kHeld : &kJoined;
}

const TimedKernel* TimedKernelFor(size_t order, const TimedPlan& timed) {
  const size_t terms = InputTerms(timed.interpolation);
  if (order < 1 || order > kHighestOrder || terms > 2 || timed.digit_bits != kDigitBits)
    return nullptr;
  return KernelOfOrder<1>(order, terms);
}

}  // namespace HWY_NAMESPACE
}  // namespace leadlag::engine
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace leadlag::engine {

HWY_EXPORT(TimedKernelFor);

const TimedKernel* ChooseTimedKernel(const Plan& plan, const Rules& rules) {
  if (!plan.timed() || !StagesOnlyCheck(plan, rules)) return nullptr;
  return HWY_DYNAMIC_DISPATCH(TimedKernelFor)(plan.order, std::get<TimedPlan>(plan.motion));
}

}  // namespace leadlag::engine
#endif
