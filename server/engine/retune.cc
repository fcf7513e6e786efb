// Carries a series over to another plan with no jump in its output.
#include <algorithm>
#include <cmath>
#include <utility>

#include "leadlag/engine/engine.h"
#include "server/engine/fixed_step/fixed_step.h"
#include "server/engine/flush_to_zero.h"
#include "server/engine/outlet.h"
#include "server/engine/stages/dead_time.h"
#include "server/engine/stages/intake.h"
#include "server/engine/timed/timed.h"

namespace leadlag::engine {
namespace {

// The state is the sum of three parts: settled at the last input, a shift of the output, and a
// motion that is not yet seen in the output. The first two are rebuilt for the new plan. The
// third is carried over, which keeps a swept notch locked on to its tone.
std::vector<double> CarryOver(const Plan& from, const Plan& to, const ChannelState& channel) {
  std::vector<double> values(ValuesPerChannel(to.order, to.timed()));
  if (to.order == 0) return values;
  const double input = channel.last_input;
  const double old_first = from.order == 0 ? 0 : channel.values[0];
  const double old_shift = from.order == 0 ? 0 : old_first - from.steady[0] * input;
  const double new_first = old_first + (from.direct - to.direct) * input;
  const double new_shift = new_first - to.steady[0] * input;
  const double carried = std::min(1.0, to.spread / from.spread);
  values[0] = new_first;
  for (size_t k = 1; k < to.order; ++k) {
    values[k] = to.steady[k] * input + to.shift[k] * new_shift;
    if (k >= from.order) continue;
    values[k] += carried * (channel.values[k] - from.steady[k] * input - from.shift[k] * old_shift);
  }
  return values;
}

const BlockPlan& BlocksOf(const Plan& plan) { return std::get<BlockPlan>(plan.motion); }

// Whether the two plans' states are for different instants, as those of a fit and a hold are. The
// one tap that a fraction of a step adds is too little to matter.
bool ChangesTaps(const Plan& from, const Plan& to) {
  if (from.timed()) return false;
  const auto [fewer, more] = std::minmax(BlocksOf(from).extra_taps, BlocksOf(to).extra_taps);
  return more > fewer + 1 || BlocksOf(from).look_ahead_steps != BlocksOf(to).look_ahead_steps;
}

// The next `count` outputs if the input holds still. It moves the state past them.
std::vector<double> OutputsIfHeld(const Plan& plan, std::vector<double>& state, double input,
                                  size_t count) {
  std::vector<double> outputs;
  for (size_t j = 0; j < count; ++j) {
    outputs.push_back(OutputOf(plan, state.data(), input));
    StepState(BlocksOf(plan), state.data(), input);
  }
  return outputs;
}

// The output that a unit of the system's first state gives, once it has passed the extra taps.
double ScaleOfSystemStates(const BlockPlan& blocks) {
  const size_t taps = blocks.extra_taps;
  return taps == 0 ? 1 : blocks.step_change[taps * blocks.width + taps - 1];
}

// Moves the line's newest output to the front of `outputs`. Those are not wrapped and have no NaN.
void TakeBackFromLine(double period, DelayLine& line, std::vector<double>& outputs) {
  const double shown = line.outputs.back();
  line.outputs.pop_back();
  const double output = period == 0 ? shown : Unwrap(period, shown, outputs.front());
  outputs.insert(outputs.begin(), std::isnan(shown) ? outputs.front() : output);
}

// How far the system's own states will be from settled, `steps` from now with the input held.
std::vector<double> SystemMotionAfter(const Plan& plan, std::vector<double> state, double input,
                                      size_t steps) {
  const size_t taps = BlocksOf(plan).extra_taps;
  // Those states are `taps` ahead of the output. Running them backwards could overflow, so an
  // earlier instant is reached along the parabola through three later ones.
  OutputsIfHeld(plan, state, input, steps - std::min(steps, taps));
  std::vector<double> later = state;
  OutputsIfHeld(plan, later, input, taps - std::min(steps, taps));
  std::vector<double> latest = later;
  OutputsIfHeld(plan, latest, input, taps - std::min(steps, taps));
  std::vector<double> motion;
  for (size_t k = taps; k < plan.order; ++k) {
    motion.push_back(ScaleOfSystemStates(BlocksOf(plan)) *
                     (3 * (state[k] - later[k]) + latest[k] - plan.steady[k] * input));
  }
  return motion;
}

// Gives the system's own states the old ones' motion, and raises their output by `shift`.
void CarryOverSystem(const Plan& from, const std::vector<double>& old_motion, const Plan& to,
                     double shift, std::vector<double>& state) {
  const size_t taps = BlocksOf(to).extra_taps;
  const double carried = std::min(1.0, BlocksOf(to).system_spread / BlocksOf(from).system_spread);
  for (size_t k = 0; taps + k < to.order; ++k) {
    const double per_shift = k == 0                ? 1
                             : to.shift[taps] == 0 ? 0
                                                   : to.shift[taps + k] / to.shift[taps];
    double motion = per_shift * shift;
    if (k < old_motion.size()) motion += carried * (old_motion[k] - per_shift * old_motion[0]);
    state[taps + k] += motion / ScaleOfSystemStates(BlocksOf(to));
  }
}

// As CarryOver, where ChangesTaps. The new extra taps hold the outputs that are due next. A fit's
// look-ahead is part of the dead time, so outputs move between those taps and the delay line.
std::vector<double> CarryOverTaps(const Outlet& outlet, const Plan& to, double period,
                                  const ChannelState& channel, DelayLine& line) {
  const Plan& from = outlet.plan();
  const double input = channel.last_input;
  const size_t taps = BlocksOf(to).extra_taps;
  const size_t old_ahead = BlocksOf(from).look_ahead_steps;
  const size_t ahead = BlocksOf(to).look_ahead_steps;
  const size_t to_line = old_ahead - std::min(old_ahead, ahead);
  const size_t from_line =
      std::min({ahead - std::min(ahead, old_ahead), line.outputs.size(), taps});

  // The old filter runs on to the instant that the new system's states are for.
  const size_t steps = taps + to_line - from_line;
  std::vector<double> old_state = channel.values;
  std::vector<double> outputs = OutputsIfHeld(from, old_state, input, steps + 1);

  std::ranges::rotate(line.outputs, line.outputs.begin() + std::exchange(line.oldest, 0));
  for (size_t j = 0; j < to_line; ++j)
    line.outputs.push_back(outlet.Show(outputs[j], channel.missing_run));
  outputs.erase(outputs.begin(), outputs.begin() + to_line);
  for (size_t j = 0; j < from_line; ++j)
    TakeBackFromLine(outlet.wraps() ? period : 0, line, outputs);

  std::vector<double> state(ValuesPerChannel(to.order, /*timed=*/false));
  for (size_t k = 0; k < to.order; ++k) state[k] = to.steady[k] * input;
  std::vector<double> settled = state;
  const std::vector<double> settled_outputs = OutputsIfHeld(to, settled, input, taps + 1);
  for (size_t j = 0; j < taps; ++j) state[j] += outputs[j] - settled_outputs[j];
  CarryOverSystem(from, SystemMotionAfter(from, channel.values, input, steps), to,
                  outputs[taps] - settled_outputs[taps], state);
  return state;
}

// Gives each started channel's line the plan's length.
void ResizeDelayLines(const Plan& plan, const Rules& rules, SeriesState& series) {
  Stages& stages = StagesOf(plan, series);
  for (size_t index = 0; index < series.channels.size(); ++index) {
    const ChannelState& channel = series.channels[index];
    DelayLine& line = stages.lines[index];
    if (!channel.started && line.outputs.empty()) continue;
    const Outlet outlet(plan, rules, index);
    DeadTimeStage::Resize(line, DeadTimeStage::Steps(plan),
                          outlet.Show(outlet.Output(channel.values.data(), channel.last_input), 0));
  }
}

}  // namespace

void Retune(const Plan& from, const Plan& to, SeriesState& series) {
  Retune(from, Rules(), to, Rules(), series);
}

void Retune(const Plan& from, const Rules& from_rules, const Plan& to, const Rules& to_rules,
            SeriesState& series) {
  const FlushToZero flush;
  const bool delays = from.delays() || to.delays();
  if (series.stages) series.stages->forecast_cache.reset();
  if (from.timed()) CatchUpWithSilence(from, from_rules, series);
  if (delays && from.timed()) CatchUpWithOutput(from, from_rules, series);
  for (size_t index = 0; index < series.channels.size(); ++index) {
    ChannelState& channel = series.channels[index];
    const Outlet outlet(from, from_rules, index);
    const Plan& own = outlet.plan();
    const Plan& next = Outlet(to, to_rules, index).plan();
    if (!own.timed() && channel.started) CloseBlock(std::get<BlockPlan>(own.motion), channel);
    if (channel.started && ChangesTaps(own, next)) {
      DelayLine none;
      channel.values = CarryOverTaps(outlet, next, PeriodOf(from_rules, index), channel,
                                     delays ? StagesOf(from, series).lines[index] : none);
    } else {
      channel.values = CarryOver(own, next, channel);
    }
    channel.recent_count = 0;
  }
  if (delays && to.timed()) CatchUpWithOutput(to, to_rules, series);
  if (delays && !to.timed()) ResizeDelayLines(to, to_rules, series);
  if (!HasStages(to, to_rules)) series.stages.Reset();
}

}  // namespace leadlag::engine
