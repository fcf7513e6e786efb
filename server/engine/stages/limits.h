// Keeps a filter's state from winding up while its output is beyond a limit. The output itself is
// clipped by the caller. server/export/c_limits.cc writes the same rules in C.
#pragma once

#include "server/engine/fixed_step/fixed_step.h"
#include "server/engine/stages/range.h"

namespace leadlag::engine {

struct LimitsStage : Stage {
  static absl::Status Configure(const auto& options, const Plan& /*plan*/, Rules& rules) {
    return ForEachEntry("limits", options.limits, options.channels, [&](auto& field, auto& range) {
      ChannelRules& own = rules.channels[range.channel];
      LEADLAG_RETURN_IF_ERROR(SetRange(field, range, own.limits));
      if (PeriodOf(rules, range.channel) == 0 || own.is_rate) return absl::OkStatus();
      return Invalid("channel {} is an angle, which wraps round and so can have no limits",
                     range.channel);
    });
  }
};

class Limiter {
 public:
  Limiter(const Plan& plan, const LimitRule& rule, const Range& limits)
      : plan_(plan), rule_(rule), limits_(limits) {}

  // With a fixed step: moves the state on by one sample, and returns the output to be clipped.
  // `last_input` is 0 at a channel's first sample. `kWidth` is as for StepState.
  template <size_t kWidth = 0>
  double Step(double* state, double last_input, double input) const {
    const double output = OutputOf(plan_, state, input);
    const double excess = Excess(output);
    const Kind kind = excess == 0 ? Kind::kClip : rule_.kind;
    if (kind == Kind::kStandStill && StandStill(state, input, output)) return output;
    if (kind == Kind::kHoldIntegral)
      HoldIntegrals(MovesOverStep(rule_, state, last_input, input).data(), state, input, excess);
    StepState<kWidth>(std::get<BlockPlan>(plan_.motion), state, input);
    if (kind == Kind::kHoldLag) HoldLag(state, input, excess);
    return output;
  }

  // Corrects a state that has moved freely from `before`, driven by inputs like `drive`, to an
  // instant at which the input is `input`. `before` may be `state`, if only the input has jumped.
  void AfterMove(const double* before, double* state, double drive, double input) const {
    const double output = OutputOf(plan_, state, input);
    const double excess = Excess(output);
    if (excess == 0) return;
    if (rule_.kind == Kind::kStandStill) StandStill(state, input, output);
    if (rule_.kind == Kind::kHoldLag) HoldLag(state, drive, excess);
    if (rule_.kind != Kind::kHoldIntegral) return;
    std::array<double, kMaxOrder> moves = {};
    for (size_t j = 0; j < rule_.integrals.size(); ++j)
      moves[j] = AmountOf(rule_.integrals[j], state) - AmountOf(rule_.integrals[j], before);
    HoldIntegrals(moves.data(), state, input, excess);
  }

  // Whether the output is beyond a limit, and the rule changes the state for that.
  bool IsHolding(const double* state, double input) const {
    return rule_.kind != Kind::kClip && Excess(OutputOf(plan_, state, input)) != 0;
  }

 private:
  using Kind = LimitRule::Kind;

  static double AmountOf(const LimitRule::Integral& integral, const double* state) {
    double amount = 0;
    for (size_t k = 0; k < integral.weights.size(); ++k) amount += integral.weights[k] * state[k];
    return amount;
  }

  static void AddTo(const LimitRule::Integral& integral, double amount, double* state) {
    for (size_t k = 0; k < integral.direction.size(); ++k)
      state[k] += amount * integral.direction[k];
  }

  static bool HaveOneSign(double a, double b) { return a > 0 ? b > 0 : a < 0 && b < 0; }

  // Returns what each integral has gained since the sample before.
  static std::array<double, kMaxOrder> MovesOverStep(const LimitRule& rule, const double* state,
                                                     double last_input, double input) {
    std::array<double, kMaxOrder> moves = {};
    double inner_before = 0;
    for (size_t j = 0; j < rule.integrals.size(); ++j) {
      moves[j] = rule.integrals[j].gain * last_input + inner_before;
      inner_before = AmountOf(rule.integrals[j], state) - moves[j];
    }
    moves[rule.integrals.size() - 1] += rule.prompt_gain * (input - last_input);
    return moves;
  }

  // Returns how far the output is above the high limit or, if negative, below the low one.
  double Excess(double output) const {
    if (plan_.order == 0 || !std::isfinite(output)) return 0;
    return output - std::clamp(output, limits_.low, limits_.high);
  }

  double LimitBeyond(double excess) const { return excess > 0 ? limits_.high : limits_.low; }

  // These three rules are for an output that is beyond a limit.
  // This one returns whether the state is now at a standstill, and so is that of the next sample
  // too.
  bool StandStill(double* state, double input, double output) const {
    const size_t order = plan_.order;
    const double limit = std::clamp(output, limits_.low, limits_.high);

    // This is the state without the modes that die away.
    std::array<double, kMaxStates> lasting;
    lasting[0] = 0;
    for (size_t k = 0; k < order; ++k) lasting[k] = plan_.steady[k] * input;
    for (const LimitRule::Integral& integral : rule_.integrals)
      AddTo(integral, AmountOf(integral, state), lasting.data());
    const double lasting_output = OutputOf(plan_, lasting.data(), input);
    if (output > limit ? lasting_output >= limit : lasting_output <= limit) {
      for (size_t k = 0; k < order; ++k)
        state[k] = rule_.per_output[k] * limit + rule_.per_input[k] * input;
      return true;
    }
    // This is an overshoot. Shrinking it takes energy out, so the filter cannot ring on.
    const double share = (limit - lasting_output) / (output - lasting_output);
    for (size_t k = 1; k < order; ++k) state[k] = lasting[k] + share * (state[k] - lasting[k]);
    state[0] = limit - plan_.direct * input;
    return false;
  }

  // `moves` has what each integral has just gained.
  void HoldIntegrals(const double* moves, double* state, double input, double excess) const {
    const size_t last = rule_.integrals.size() - 1;
    for (size_t j = 0; j < last; ++j) {
      if (HaveOneSign(moves[j], excess)) AddTo(rule_.integrals[j], -moves[j], state);
    }
    if (!HaveOneSign(moves[last], excess)) return;
    if (std::abs(moves[last]) < std::abs(excess)) {
      AddTo(rule_.integrals[last], -moves[last], state);
      return;
    }
    AddTo(rule_.integrals[last], -excess, state);
    // Rounding must not leave the output just short of the limit.
    const double limit = LimitBeyond(excess);
    state[0] = limit - plan_.direct * input;
    if (HaveOneSign(limit - OutputOf(plan_, state, input), excess))
      state[0] = std::nextafter(state[0], excess * HUGE_VAL);
  }

  void HoldLag(double* state, double drive, double excess) const {
    const double dc_gain = plan_.steady[0] + plan_.direct;
    const double limit = LimitBeyond(excess);
    const double input_at_limit = limit / dc_gain;
    if (!HaveOneSign(dc_gain * drive - limit, excess) ||
        !HaveOneSign(state[0] - plan_.steady[0] * input_at_limit, excess))
      return;
    for (size_t k = 0; k < plan_.order; ++k) state[k] = plan_.steady[k] * input_at_limit;
  }

  const Plan& plan_;
  const LimitRule& rule_;
  const Range& limits_;
};

}  // namespace leadlag::engine
