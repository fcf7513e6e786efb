// The stages before the filter: range and spike checks, missing samples, counters and angles.
#pragma once

#include <cstddef>
#include <cstdint>

#include "leadlag/engine/plan.h"
#include "leadlag/engine/rules.h"
#include "leadlag/engine/state.h"

namespace leadlag::engine {

inline const ChannelRules& RulesOf(const Rules& rules, size_t channel) {
  static constexpr ChannelRules kNone;
  return rules.channels.empty() ? kNone : rules.channels[channel];
}

// Returns the series' stage state, creating it on first use.
Stages& StagesOf(const Plan& plan, SeriesState& series);

// `position` is what the sample is marked as, if it is bad.
Arrival Admit(const Rules& rules, size_t channel, Intake& intake, double sample, uint32_t position,
              Marks& marks);

// Accepts the channel's newest spike, which has stood for long enough.
Arrival AdmitStandingSpike(const Rules& rules, size_t channel, Intake& intake);

// What stands for the channel in a frame that has no sample of it.
Arrival HeldArrival(const ChannelRules& own, const Intake& intake);

}  // namespace leadlag::engine
