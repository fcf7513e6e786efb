// Moves one channel's state across one step of a TimedPlan.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>

#include "leadlag/engine/plan.h"
#include "leadlag/engine/state.h"

namespace leadlag::engine {

// The input during a step, in ascending powers of the nanoseconds since the step began.
template <size_t kTerms>
using InputShape = std::array<double, kTerms>;

template <size_t kTerms>
inline void StartLater(InputShape<kTerms>& shape, double elapsed_ns) {
  for (size_t done = 0; done + 1 < kTerms; ++done) {
    for (size_t j = kTerms - 1; j > done; --j) shape[j - 1] += shape[j] * elapsed_ns;
  }
}

// Whether the longest step is at most three times the shortest.
inline bool AreAlike(std::initializer_list<uint64_t> steps) {
  return (std::max(steps) - 1) / 3 < std::min(steps);
}

// `older` is the inputs before `channel.last_input`, newest first. `channel` is a ChannelState, or
// has the same two fields.
template <size_t kTerms>
InputShape<kTerms> Interpolate(const auto& channel, const double* older, const Clock& clock,
                               uint64_t step_ns, double input) {
  InputShape<kTerms> shape = {channel.last_input};
  const auto h0 = static_cast<double>(step_ns);
  if constexpr (kTerms > 1) shape[1] = (input - channel.last_input) / h0;
  if constexpr (kTerms > 2) {
    if (channel.recent_count == 0 || !AreAlike({step_ns, clock.steps_ns[0]})) return shape;
    // Newton's divided differences, from the newest sample back.
    const auto h1 = static_cast<double>(clock.steps_ns[0]);
    const double slope_before = (channel.last_input - older[0]) / h1;
    const double second = (shape[1] - slope_before) / (h0 + h1);
    double third = 0;
    if (channel.recent_count > 1 && AreAlike({step_ns, clock.steps_ns[0], clock.steps_ns[1]})) {
      const auto h2 = static_cast<double>(clock.steps_ns[1]);
      const double second_before = (slope_before - (older[0] - older[1]) / h2) / (h1 + h2);
      third = (second - second_before) / (h0 + h1 + h2);
    }
    shape[1] -= (second + third * h1) * h0;
    shape[2] = second + third * (h1 - h0);
    shape[3] = third;
  }
  return shape;
}

// `kOrder` is the order if it is known when compiling, which keeps the state in registers, else 0.
template <size_t kOrder, size_t kTerms>
void MoveByDigits(const TimedPlan& plan, size_t any_order, uint64_t step_ns,
                  InputShape<kTerms> shape, double* state) {
  constexpr size_t kCapacity = kOrder == 0 ? kMaxOrder : kOrder;
  const size_t order = kOrder == 0 ? any_order : kOrder;
  const size_t move_size = order * (order + kTerms);
  const uint64_t highest_digit = (uint64_t{1} << plan.digit_bits) - 1;
  std::array<double, kCapacity> now;
  std::copy_n(state, order, now.begin());

  const double* place = plan.moves.data();
  for (unsigned shift = 0; step_ns != 0;
       shift += plan.digit_bits, step_ns >>= plan.digit_bits, place += highest_digit * move_size) {
    const uint64_t digit = step_ns & highest_digit;
    if (digit == 0) continue;
    const double* const move = place + (digit - 1) * move_size;
    std::array<double, kCapacity> change;
    for (size_t i = 0; i < order; ++i) change[i] = move[order * order + i] * shape[0];
#pragma GCC unroll 4
    for (size_t j = 1; j < kTerms; ++j) {
      for (size_t i = 0; i < order; ++i) change[i] += move[(order + j) * order + i] * shape[j];
    }
#pragma GCC unroll 8
    for (size_t k = 0; k < order; ++k) {
      for (size_t i = 0; i < order; ++i) change[i] += move[k * order + i] * now[k];
    }
    for (size_t i = 0; i < order; ++i) now[i] += change[i];

    StartLater(shape, static_cast<double>(digit << shift));
  }
  std::copy_n(now.begin(), order, state);
}

// (exp(z) - 1 - z) / z^2, to within 2e-16 for |z| <= 1/4.
inline double SecondPhi(double z) {
  const double z2 = z * z;
  const double z4 = z2 * z2;
  const double low = (1.0 / 2 + z * (1.0 / 6)) + z2 * (1.0 / 24 + z * (1.0 / 120));
  const double middle = (1.0 / 720 + z * (1.0 / 5040)) + z2 * (1.0 / 40320 + z * (1.0 / 362880));
  const double high = (1.0 / 3628800 + z * (1.0 / 39916800)) + z2 * (1.0 / 479001600);
  return low + z4 * (middle + z4 * high);
}

// The commonest filter of all has a closed form, which is quicker than the digits.
struct FirstOrderMove {
  double From(double state) const { return state + (gain * state + push); }

  double gain;
  double push;
};

inline bool HasClosedForm(const TimedPlan& plan, double step_ns) {
  return std::abs(plan.pole * step_ns) <= 0.25;
}

template <size_t kTerms>
inline FirstOrderMove FirstOrderMoveOver(const TimedPlan& plan, double step_ns, double last_input,
                                         double input) {
  const double z = plan.pole * step_ns;
  const double second_phi = SecondPhi(z);
  const double first_phi = 1 + z * second_phi;
  double drive = first_phi * last_input;
  if constexpr (kTerms == 2) drive += second_phi * (input - last_input);
  return {z * first_phi, plan.input * step_ns * drive};
}

// If the step is too long for it, returns false and changes nothing.
template <size_t kTerms>
inline bool MoveFirstOrder(const TimedPlan& plan, uint64_t step_ns, double last_input, double input,
                           double& state) {
  const auto step = static_cast<double>(step_ns);
  if (!HasClosedForm(plan, step)) [[unlikely]]
    return false;
  state = FirstOrderMoveOver<kTerms>(plan, step, last_input, input).From(state);
  return true;
}

template <size_t kOrder, size_t kTerms>
inline void Move(const TimedPlan& plan, size_t any_order, ChannelState& channel, const Clock& clock,
                 uint64_t step_ns, double input) {
  double* const state = channel.values.data();
  if constexpr (kOrder == 1 && kTerms <= 2) {
    if (MoveFirstOrder<kTerms>(plan, step_ns, channel.last_input, input, state[0])) return;
  }
  double* const older = state + any_order;
  MoveByDigits<kOrder, kTerms>(plan, any_order, step_ns,
                               Interpolate<kTerms>(channel, older, clock, step_ns, input), state);
  if constexpr (kTerms > 2) {
    older[1] = older[0];
    older[0] = channel.last_input;
    if (channel.recent_count < kTimedHistory) ++channel.recent_count;
  }
}

}  // namespace leadlag::engine
