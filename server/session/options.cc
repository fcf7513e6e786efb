#include "server/session/options.h"

#include "base/checks.h"
#include "base/limits.h"
#include "server/engine/stages/stage_list.h"

namespace leadlag::session {
namespace {

absl::Status Check(const Options& options, bool timed) {
  if (options.channels < 1 || options.channels > kMaxChannels) {
    return BadField("channels", "is {}, but must be from 1 to {}", options.channels, kMaxChannels);
  }
  if (!timed && (options.late_limit || options.max_gap_seconds)) {
    return BadField(options.late_limit ? "late_limit" : "max_gap_seconds",
                    "is set, but has no effect with a fixed step; {}, or send timestamps",
                    LeaveOut({"late_limit", "max_gap_seconds"}));
  }
  if (options.max_series == 0U) return BadField("max_series", "is 0, but must be at least 1");
  LEADLAG_RETURN_IF_ERROR(CheckPositive("max_gap_seconds", options.max_gap_seconds.value_or(1)));
  return CheckPositive("series_idle_seconds", options.series_idle_seconds.value_or(1));
}

absl::Status CheckGrid(double every_seconds, bool timed) {
  if (!timed) {
    return BadField("every_seconds",
                    "is set, but a grid needs timestamps; leave out the step, and send times");
  }
  if (every_seconds >= 1e-9 && every_seconds < 9e9) return absl::OkStatus();
  return BadField("every_seconds", "is {}, but must be from 1e-9 to 9e9", every_seconds);
}

template <typename Entry>
const Entry& ForChannel(const std::vector<Entry>& entries, size_t channel) {
  return entries[entries.size() == 1 ? 0 : channel];
}

// Each value goes nearest to the one before it, and the first to `newest` if that is set.
void UnwrapPast(double period, std::vector<double>& values, std::optional<double>& newest) {
  if (values.empty()) return;
  if (!newest) newest = values[0];
  double near = *newest;
  for (double& value : values) near = value = engine::Unwrap(period, value, near);
}

std::optional<double> UnwrapChannel(double period, size_t channel, bool outputs_are_angles,
                                    design::Start& start) {
  std::optional<double> angle;
  if (const auto* const settled = std::get_if<design::Settled>(&start)) {
    if (!settled->inputs.empty()) angle = ForChannel(settled->inputs, channel);
  } else if (auto* const histories = std::get_if<design::Histories>(&start)) {
    UnwrapPast(period, histories->channels[channel].inputs, angle);
    if (outputs_are_angles) UnwrapPast(period, histories->channels[channel].outputs, angle);
  } else if (const auto* const initial = std::get_if<design::InitialValues>(&start)) {
    const std::vector<double>& values = ForChannel(initial->channels, channel);
    if (outputs_are_angles) angle = values.empty() ? 0 : values[0];
  } else if (std::holds_alternative<design::Rest>(start) && outputs_are_angles) {
    angle = 0;
  }
  return angle;
}

// A start's values are angles too, where its channel is one. This unwraps the past values in
// `start`, and returns engine::Rules::start_angles.
std::vector<std::optional<double>> UnwrapStart(const std::vector<engine::Angle>& angles,
                                               bool outputs_are_angles, design::Start& start) {
  if (auto* const histories = std::get_if<design::Histories>(&start)) {
    histories->channels.resize(angles.size(), design::History(histories->channels[0]));
  }
  std::vector<std::optional<double>> start_angles(angles.size());
  for (size_t channel = 0; channel < angles.size(); ++channel) {
    if (angles[channel].period == 0) continue;
    start_angles[channel] =
        UnwrapChannel(angles[channel].period, channel, outputs_are_angles, start);
  }
  return start_angles;
}

absl::Status CheckStartFitsStages(const engine::Plan& plan, const Options& options) {
  if (!IsTiedToFilter(options.start)) return absl::OkStatus();
  if (!plan.timed() && plan.delays()) {
    return BadField("start.history",
                    "cannot say what is in flight in a dead time; start at rest or settled");
  }
  if (options.derivative_channels.empty()) return absl::OkStatus();
  return Invalid("a derivative starts at rest or settled, and not from given values of H(s)");
}

}  // namespace

absl::StatusOr<engine::Rules> MakeRules(const design::CompiledFilter& filter,
                                        const Options& options) {
  LEADLAG_RETURN_IF_ERROR(Check(options, filter.plan.timed()));
  engine::Rules rules;
  if (HasChannelRules(options) || options.bridge_missing) rules.channels.resize(options.channels);
  LEADLAG_RETURN_IF_ERROR(engine::AllStages::Configure(options, filter.plan, rules));
  LEADLAG_ASSIGN_OR_RETURN(rules.start,
                           design::MakeStartRule(filter, options.start, options.channels));
  LEADLAG_RETURN_IF_ERROR(CheckStartFitsStages(filter.plan, options));
  if (!options.limits.empty()) {
    rules.at_limit = design::MakeLimitRule(filter);
    if (filter.of_differences)
      rules.differences_at_limit = design::MakeLimitRule(*filter.of_differences);
  }
  if (options.every_seconds) {
    LEADLAG_RETURN_IF_ERROR(CheckGrid(*options.every_seconds, filter.plan.timed()));
    rules.every_ns = ToNanoseconds(*options.every_seconds);
  }
  if (!rules.angles.empty()) {
    // The start has been checked as it was given.
    design::Start start = options.start;
    rules.start_angles = UnwrapStart(rules.angles, filter.plan.has_unit_dc_gain, start);
    if (std::holds_alternative<design::Histories>(start)) {
      LEADLAG_ASSIGN_OR_RETURN(rules.start, design::MakeStartRule(filter, start, options.channels));
    }
  }
  rules.late_limit = options.late_limit.value_or(rules.late_limit);
  if (options.max_gap_seconds) rules.max_gap_ns = ToNanoseconds(*options.max_gap_seconds);
  return rules;
}

bool HasChannelRules(const Options& options) {
  return !options.valid.empty() || !options.spikes.empty() || !options.counters.empty() ||
         !options.derivative_channels.empty() || !options.limits.empty() ||
         !options.stage_settings.empty();
}

bool IsTiedToFilter(const design::Start& start) {
  return std::holds_alternative<design::Histories>(start) ||
         std::holds_alternative<design::InitialValues>(start);
}

}  // namespace leadlag::session
