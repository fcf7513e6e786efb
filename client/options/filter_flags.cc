#include "client/options/filter_flags.h"

#include <algorithm>
#include <utility>

namespace leadlag::client {
namespace {

absl::Status CheckFlagsAgree(const FilterFlags& flags) {
  const auto& [system, sampling, stages, series] = flags;
  LEADLAG_RETURN_IF_ERROR(Excludes(
      stages.zero_phase, {&series.state, &series.session, &series.start, &series.initial,
                          &series.past_inputs, &series.past_outputs, &series.series_idle}));
  LEADLAG_RETURN_IF_ERROR(Excludes(stages.spike, {&series.refuse_missing}));
  if (stages.every.given() &&
      (sampling.dt.given() || sampling.rate.given() || HasNominalStep(system, sampling))) {
    return Invalid(
        "{} needs timestamps and an equation to solve between them; leave out the fixed step",
        Mention("--every"));
  }
  return CheckStages(stages);
}

// Then the input needs no times.
bool IgnoresTime(const FilterFlags& flags) {
  const auto& [system, sampling, stages, series] = flags;
  return !system.has_system() &&
         std::ranges::none_of(
             Flags{&system.delay, &sampling.dt, &sampling.rate, &stages.every, &stages.derivative,
                   &series.interpolation, &series.max_gap, &series.late_limit},
             &AnyFlag::given);
}

}  // namespace

bool HasNominalStep(const FilterFlags& flags) {
  return HasNominalStep(flags.system, flags.sampling) || IgnoresTime(flags);
}

absl::StatusOr<v1::Open> OpenOf(const FilterFlags& flags, bool has_server) {
  LEADLAG_RETURN_IF_ERROR(CheckFlagsAgree(flags));
  LEADLAG_ASSIGN_OR_RETURN(v1::FilterSpec filter,
                           FilterSpecOf(flags.system, flags.sampling, flags.stages.any_given()));
  if (IgnoresTime(flags)) filter.set_step_seconds(1);
  LEADLAG_ASSIGN_OR_RETURN(v1::Open open, OpenOf(std::move(filter), flags.series, has_server));
  if (flags.stages.every.given()) open.mutable_config()->set_every_seconds(*flags.stages.every);
  return open;
}

absl::Status SetChannels(const FilterFlags& flags, const Channels& channels,
                         v1::FilterConfig& config) {
  LEADLAG_RETURN_IF_ERROR(SetChannels(flags.series, channels, config));
  return SetStagesOfChannels(flags.stages, channels, config);
}

}  // namespace leadlag::client
