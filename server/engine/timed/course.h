// One channel's way from a timestamped sample towards the next, which can stop at any instant.
#pragma once

#include "server/engine/outlet.h"
#include "server/engine/timed/timed_move.h"

namespace leadlag::engine {

class Course {
 public:
  // The course leads to `next`, which is `step_ns` on. If that is null, or starts the channel
  // again, the input holds still. The channel has started.
  Course(const Outlet& outlet, const ChannelState& channel, const Clock& clock, const Arrival* next,
         uint64_t step_ns)
      : outlet_(outlet),
        timed_(std::get<TimedPlan>(outlet.plan().motion)),
        step_ns_(step_ns),
        end_(outlet.own().is_rate ? 0 : channel.last_input) {
    shape_[0] = end_;
    if (next == nullptr || next->kind != Arrival::kNext) return;
    if (timed_.interpolation == Interpolation::kLinear) Shape<2>(channel, clock, next->value);
    if (timed_.interpolation == Interpolation::kCubic) Shape<4>(channel, clock, next->value);
  }

  // Returns the filter's input, which is a rate if the output is. At the end of the step, that is
  // the value just before any jump.
  double InputAt(uint64_t elapsed_ns) const {
    if (elapsed_ns == step_ns_) return end_;
    const auto t = static_cast<double>(elapsed_ns);
    return shape_[0] + t * (shape_[1] + t * (shape_[2] + t * shape_[3]));
  }

  // Moves a copy of the channel's state, or that state itself, and applies the limits on the way.
  void Move(double* state, uint64_t elapsed_ns) const {
    if (outlet_.plan().order == 0) return;
    // A limit lets go where the input turns, and not only at the next sample.
    std::array<uint64_t, 3> stops = {0, 0, elapsed_ns};
    if (outlet_.has_limits()) {
      const Range& limits = outlet_.own().limits;
      std::tie(stops[0], stops[1]) = std::minmax({TurnAt(limits.low), TurnAt(limits.high)});
    }
    const size_t terms = InputTerms(timed_.interpolation);
    uint64_t done_ns = 0;
    for (const uint64_t stop_ns : stops) {
      if (stop_ns <= done_ns || stop_ns > elapsed_ns) continue;
      std::array<double, kMaxOrder> before;
      if (outlet_.has_limits()) std::copy_n(state, outlet_.plan().order, before.begin());
      if (terms == 1) MoveFreely<1>(state, done_ns, stop_ns);
      if (terms == 2) MoveFreely<2>(state, done_ns, stop_ns);
      if (terms == 4) MoveFreely<4>(state, done_ns, stop_ns);
      if (outlet_.has_limits()) {
        const double drive = InputAt(done_ns + (stop_ns - done_ns) / 2);
        outlet_.limiter().AfterMove(before.data(), state, drive, InputAt(stop_ns));
      }
      done_ns = stop_ns;
    }
  }

 private:
  static constexpr double kNsPerSecond = 1e9;

  struct Past {
    double last_input;
    uint8_t recent_count;
  };

  template <size_t kTerms>
  void Shape(const ChannelState& channel, const Clock& clock, double value) {
    const double* const older = channel.values.data() + outlet_.plan().order;
    if (!outlet_.own().is_rate) {
      std::ranges::copy(Interpolate<kTerms>(channel, older, clock, step_ns_, value),
                        shape_.begin());
      end_ = value;
      return;
    }
    // Measured from the last sample, so that the total never comes into it.
    const std::array before = {-older[0] * kNsPerSecond, -(older[0] + older[1]) * kNsPerSecond};
    const InputShape<kTerms> level = Interpolate<kTerms>(
        Past{0, channel.recent_count}, before.data(), clock, step_ns_, value * kNsPerSecond);
    for (size_t j = 1; j < kTerms; ++j) shape_[j - 1] = static_cast<double>(j) * level[j];
    const auto step = static_cast<double>(step_ns_);
    end_ = shape_[0] + step * (shape_[1] + step * shape_[2]);
  }

  template <size_t kTerms>
  void MoveFreely(double* state, uint64_t from_ns, uint64_t to_ns) const {
    const size_t order = outlet_.plan().order;
    InputShape<kTerms> shape;
    std::copy_n(shape_.begin(), kTerms, shape.begin());
    if (from_ns > 0) StartLater(shape, static_cast<double>(from_ns));
    if constexpr (kTerms <= 2) {
      if (order == 1 &&
          MoveFirstOrder<kTerms>(timed_, to_ns - from_ns, shape[0], InputAt(to_ns), state[0]))
        return;
    }
    // The commonest orders keep their states in registers.
    if (order == 1) return MoveByDigits<1, kTerms>(timed_, order, to_ns - from_ns, shape, state);
    if (order == 2) return MoveByDigits<2, kTerms>(timed_, order, to_ns - from_ns, shape, state);
    if (order == 4) return MoveByDigits<4, kTerms>(timed_, order, to_ns - from_ns, shape, state);
    MoveByDigits<0, kTerms>(timed_, order, to_ns - from_ns, shape, state);
  }

  // Returns when the input stops or starts driving the output beyond this limit, or 0 if that is
  // not in this step.
  uint64_t TurnAt(double limit) const {
    const Plan& plan = outlet_.plan();
    const double level = plan.has_pole_at_zero ? 0 : limit / (plan.steady[0] + plan.direct);
    const double fraction = (level - shape_[0]) / (end_ - shape_[0]);
    return fraction > 0 && fraction < 1
               ? static_cast<uint64_t>(fraction * static_cast<double>(step_ns_))
               : 0;
  }

  const Outlet& outlet_;
  const TimedPlan& timed_;
  uint64_t step_ns_;
  InputShape<4> shape_ = {};
  double end_;
};

}  // namespace leadlag::engine
