#include "server/session/options.h"

#include <cmath>
#include <limits>

#include "base/checks.h"
#include "base/limits.h"
#include "server/session/angle_start.h"

namespace leadlag::session {
namespace {

absl::StatusOr<std::vector<engine::Angle>> AnglesByChannel(const Options& options) {
  std::vector<engine::Angle> angles(options.angles.empty() ? 0 : options.channels);
  for (size_t i = 0; i < options.angles.size(); ++i) {
    const AngleChannel& angle = options.angles[i];
    if (angle.channel >= options.channels) {
      return Invalid("angles[{}].channel is {}, but channels count from 0 to {}", i, angle.channel,
                     options.channels - 1);
    }
    if (angles[angle.channel].period != 0) {
      return Invalid("angles[{}].channel is {}, which an earlier entry has", i, angle.channel);
    }
    LEADLAG_RETURN_IF_ERROR(CheckPositive(fmt::format("angles[{}].period", i), angle.period));
    LEADLAG_RETURN_IF_ERROR(CheckFinite(fmt::format("angles[{}].lowest", i), angle.lowest));
    angles[angle.channel] = {angle.period, angle.lowest};
  }
  return angles;
}

absl::Status Check(const Options& options, bool timed) {
  if (options.channels < 1 || options.channels > kMaxChannels) {
    return Invalid("channels is {}, but must be from 1 to {}", options.channels, kMaxChannels);
  }
  if (!timed && (options.late_limit || options.max_gap_seconds)) {
    return Invalid(
        "{} is set, but has no effect with a fixed step; leave it out, or send timestamps",
        options.late_limit ? "late_limit" : "max_gap_seconds");
  }
  if (options.refuse_missing && options.hold_samples > 0) {
    return Invalid("hold_samples is {}, but has no effect with refuse_missing",
                   options.hold_samples);
  }
  if (options.max_series == 0U) return Invalid("max_series is 0, but must be at least 1");
  LEADLAG_RETURN_IF_ERROR(CheckPositive("max_gap_seconds", options.max_gap_seconds.value_or(1)));
  return CheckPositive("series_idle_seconds", options.series_idle_seconds.value_or(1));
}

}  // namespace

absl::StatusOr<engine::Rules> MakeRules(const design::CompiledFilter& filter,
                                        const Options& options) {
  LEADLAG_RETURN_IF_ERROR(Check(options, filter.plan.timed()));
  engine::Rules rules;
  LEADLAG_ASSIGN_OR_RETURN(rules.angles, AnglesByChannel(options));
  LEADLAG_ASSIGN_OR_RETURN(rules.start,
                           design::MakeStartRule(filter, options.start, options.channels));
  if (!rules.angles.empty()) {
    // The start has been checked as it was given.
    design::Start start = options.start;
    rules.start_angles = UnwrapStart(rules.angles, filter.plan.has_unit_dc_gain, start);
    if (std::holds_alternative<design::Histories>(start)) {
      LEADLAG_ASSIGN_OR_RETURN(rules.start, design::MakeStartRule(filter, start, options.channels));
    }
  }
  rules.hold_samples = options.hold_samples;
  rules.late_limit = options.late_limit.value_or(rules.late_limit);
  if (options.max_gap_seconds) rules.max_gap_ns = ToNanoseconds(*options.max_gap_seconds);
  return rules;
}

bool IsTiedToFilter(const design::Start& start) {
  return std::holds_alternative<design::Histories>(start) ||
         std::holds_alternative<design::InitialValues>(start);
}

int64_t ToNanoseconds(double seconds) {
  return seconds < 9e9 ? std::llround(seconds * 1e9) : std::numeric_limits<int64_t>::max();
}

}  // namespace leadlag::session
