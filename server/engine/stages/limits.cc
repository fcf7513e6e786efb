#include "server/engine/stages/limits.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "server/engine/fixed_step/fixed_step.h"
#include "server/engine/sample.h"

namespace leadlag::engine {
namespace {

using Kind = LimitRule::Kind;

double AmountOf(const LimitRule::Integral& integral, const double* state) {
  double amount = 0;
  for (size_t k = 0; k < integral.weights.size(); ++k) amount += integral.weights[k] * state[k];
  return amount;
}

void AddTo(const LimitRule::Integral& integral, double amount, double* state) {
  for (size_t k = 0; k < integral.direction.size(); ++k) state[k] += amount * integral.direction[k];
}

bool HaveOneSign(double a, double b) { return a > 0 ? b > 0 : a < 0 && b < 0; }

// What each integral has gained since the sample before.
std::array<double, kMaxOrder> MovesOverStep(const LimitRule& rule, const double* state,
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

}  // namespace

double Limiter::Excess(double output) const {
  if (plan_.order == 0 || !std::isfinite(output)) return 0;
  return output - std::clamp(output, limits_.low, limits_.high);
}

bool Limiter::StandStill(double* state, double input, double output) const {
  const size_t order = plan_.order;
  const double limit = std::clamp(output, limits_.low, limits_.high);

  // This is the state without the modes that die away.
  std::array<double, kMaxStates> lasting = {};
  for (size_t k = 0; k < order; ++k) lasting[k] = plan_.steady[k] * input;
  for (const LimitRule::Integral& integral : rule_.integrals)
    AddTo(integral, AmountOf(integral, state), lasting.data());
  const double lasting_output = OutputOf(plan_, lasting.data(), input);
  if (output > limit ? lasting_output >= limit : lasting_output <= limit) {
    for (size_t k = 0; k < order; ++k)
      state[k] = rule_.per_output[k] * limit + rule_.per_input[k] * input;
    return true;
  }
  // It is an overshoot. Shrinking it takes energy out of the filter, and so cannot sustain itself.
  const double share = (limit - lasting_output) / (output - lasting_output);
  for (size_t k = 1; k < order; ++k) state[k] = lasting[k] + share * (state[k] - lasting[k]);
  state[0] = limit - plan_.direct * input;
  return false;
}

void Limiter::HoldIntegrals(const double* moves, double* state, double input, double excess) const {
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

void Limiter::HoldLag(double* state, double drive, double excess) const {
  const double dc_gain = plan_.steady[0] + plan_.direct;
  const double limit = LimitBeyond(excess);
  const double input_at_limit = limit / dc_gain;
  if (!HaveOneSign(dc_gain * drive - limit, excess) ||
      !HaveOneSign(state[0] - plan_.steady[0] * input_at_limit, excess))
    return;
  for (size_t k = 0; k < plan_.order; ++k) state[k] = plan_.steady[k] * input_at_limit;
}

double Limiter::Step(double* state, double last_input, double input) const {
  const double output = OutputOf(plan_, state, input);
  const double excess = Excess(output);
  const Kind kind = excess == 0 ? Kind::kClip : rule_.kind;
  if (kind == Kind::kStandStill && StandStill(state, input, output)) return output;
  if (kind == Kind::kHoldIntegral)
    HoldIntegrals(MovesOverStep(rule_, state, last_input, input).data(), state, input, excess);
  StepState(std::get<BlockPlan>(plan_.motion), state, input);
  if (kind == Kind::kHoldLag) HoldLag(state, input, excess);
  return output;
}

void Limiter::AfterMove(const double* before, double* state, double drive, double input) const {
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

bool Limiter::IsHolding(const double* state, double input) const {
  return rule_.kind != Kind::kClip && Excess(OutputOf(plan_, state, input)) != 0;
}

void Limiter::AtInstant(double* state, double input) const {
  AfterMove(state, state, input, input);
}

}  // namespace leadlag::engine
