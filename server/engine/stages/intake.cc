#include "server/engine/stages/intake.h"

#include <cmath>
#include <limits>

#include "server/engine/sample.h"
#include "server/engine/stages/counter.h"
#include "server/engine/stages/spike.h"

namespace leadlag::engine {
namespace {

double InputOf(const ChannelRules& own, const Intake& intake) {
  return own.is_counter ? intake.last + intake.carried : intake.last;
}

Arrival Begin(const Rules& rules, size_t channel, double period, Intake& intake, double sample) {
  if (period != 0 && !rules.start_angles.empty() && rules.start_angles[channel])
    sample = Unwrap(period, sample, *rules.start_angles[channel]);
  intake = {.last = sample, .started = true};
  const bool is_rate = RulesOf(rules, channel).is_rate;
  return {is_rate ? sample - rules.start.EarlierInput(channel, sample) : sample, 0,
          Arrival::kFirst};
}

// Takes the sample as the last, and returns how far it is from the one before.
double Follow(const ChannelRules& own, double period, Intake& intake, double sample) {
  const double change = ChangeBetween(period, intake.last, sample);
  intake.last = period == 0 || own.is_rate ? sample : Unwrap(period, sample, intake.last);
  return change;
}

Arrival Accept(const Rules& rules, size_t channel, Intake& intake, double sample, uint32_t position,
               Marks& marks) {
  const ChannelRules& own = RulesOf(rules, channel);
  const double period = PeriodOf(rules, channel);
  if (!intake.started) return Begin(rules, channel, period, intake, sample);
  intake.missing_run = 0;
  const double change = own.is_counter ? FollowCounter(own, intake, sample, position, marks)
                                       : Follow(own, period, intake, sample);
  return {own.is_rate ? change : InputOf(own, intake), 0, Arrival::kNext};
}

}  // namespace

Stages& StagesOf(const Plan& plan, SeriesState& series) {
  if (series.stages) return *series.stages;
  Stages& stages = series.stages.Emplace();
  for (const ChannelState& channel : series.channels) {
    stages.intakes.push_back({.last = channel.last_input,
                              .missing_run = channel.missing_run,
                              .started = channel.started,
                              .is_confirmed = true});
  }
  if (plan.timed()) {
    stages.earlier_outputs.assign(series.channels.size(), kNoOutput);
    stages.bridges.resize(series.channels.size());
  } else {
    stages.lines.resize(series.channels.size());
  }
  return stages;
}

Arrival Admit(const Rules& rules, size_t channel, Intake& intake, double sample, uint32_t position,
              Marks& marks) {
  const ChannelRules& own = RulesOf(rules, channel);
  const double period = own.is_counter ? own.counter_wrap : PeriodOf(rules, channel);
  if (!std::isfinite(sample)) {
    marks.missing_samples.push_back(position);
  } else if (!own.valid.Holds(sample)) {
    marks.out_of_range_samples.push_back(position);
  } else if (intake.started && IsSpike(own, period, intake, sample)) {
    marks.spike_samples.push_back(position);
  } else {
    return Accept(rules, channel, intake, sample, position, marks);
  }
  if (intake.started && intake.missing_run < std::numeric_limits<uint32_t>::max())
    ++intake.missing_run;
  return HeldArrival(own, intake);
}

Arrival AdmitStandingSpike(const Rules& rules, size_t channel, Intake& intake) {
  const double sample = intake.spikes.last;
  EndSpikeRun(intake);
  Marks unwanted;
  const Arrival arrival = Accept(rules, channel, intake, sample, 0, unwanted);
  // Having stood, it needs no second sample to confirm it.
  intake.is_confirmed = true;
  return arrival;
}

Arrival HeldArrival(const ChannelRules& own, const Intake& intake) {
  if (!intake.started) return {};
  return {own.is_rate ? 0 : InputOf(own, intake), intake.missing_run, Arrival::kNext};
}

}  // namespace leadlag::engine
