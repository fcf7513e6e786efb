#include "client/options/series_flags.h"

#include <numbers>

#include "absl/strings/numbers.h"
#include "base/errors.h"
#include "client/reading/io/text.h"

namespace leadlag::client {
namespace {

absl::Status SetStart(const SeriesFlags& flags, v1::FilterConfig& config) {
  LEADLAG_RETURN_IF_ERROR(
      Excludes(flags.start, {&flags.initial, &flags.past_inputs, &flags.past_outputs}));
  LEADLAG_RETURN_IF_ERROR(Excludes(flags.initial, {&flags.past_inputs, &flags.past_outputs}));
  if (flags.start.given()) {
    *config.mutable_start() = *flags.start;
  } else if (flags.initial.given()) {
    v1::Start::Derivatives& channel = *config.mutable_start()->mutable_initial()->add_channels();
    for (const double value : *flags.initial) channel.add_values(value);
  } else if (flags.past_inputs.given() || flags.past_outputs.given()) {
    v1::Start::History& channel = *config.mutable_start()->mutable_history()->add_channels();
    for (const double value : *flags.past_inputs) channel.add_inputs(value);
    for (const double value : *flags.past_outputs) channel.add_outputs(value);
  }
  return absl::OkStatus();
}

// PERIOD[:LOWEST], where a number may be a multiple of pi.
bool ParseAngle(const std::string& word, v1::Angle& angle) {
  const auto parse = [](std::string text, double& value) {
    const bool has_pi = text.ends_with("pi");
    if (has_pi) text = text.substr(0, text.size() - 2) + (HasDigit(text) ? "" : "1");
    if (!absl::SimpleAtod(text, &value)) return false;
    if (has_pi) value *= std::numbers::pi;
    return true;
  };
  const size_t colon = word.find(':');
  double period = 0;
  double lowest = 0;
  if (!parse(word.substr(0, colon), period) ||
      (colon != std::string::npos && !parse(word.substr(colon + 1), lowest)))
    return false;
  angle.set_period(period);
  angle.set_lowest(lowest);
  return true;
}

}  // namespace

absl::StatusOr<v1::Start> ParseStart(const AnyFlag& flag) {
  v1::Start start;
  const std::string word = Lower(flag.text());
  if (word == "rest") {
    start.mutable_rest();
  } else if (word == "steady") {
    start.mutable_settled();
  } else if (HasDigit(word)) {
    LEADLAG_ASSIGN_OR_RETURN(const Numbers inputs, ListOf()(flag));
    start.mutable_settled()->mutable_inputs()->Add(inputs.begin(), inputs.end());
  } else {
    return Invalid("{} is {}, but must be steady, rest or the value to be settled at",
                   Mention("--start"), Quoted(word));
  }
  return start;
}

absl::StatusOr<v1::Open> OpenOf(v1::FilterSpec filter, const SeriesFlags& flags, bool has_server) {
  v1::Open open;
  v1::FilterConfig& config = *open.mutable_config();
  filter.set_interpolation(*flags.interpolation);
  *config.mutable_filter() = std::move(filter);
  LEADLAG_RETURN_IF_ERROR(SetStart(flags, config));
  LEADLAG_RETURN_IF_ERROR(Excludes(flags.hold_missing, {&flags.refuse_missing}));
  LEADLAG_RETURN_IF_ERROR(Excludes(flags.bridge_missing, {&flags.refuse_missing}));
  if (flags.bridge_missing.given()) config.mutable_missing()->set_bridge(true);
  if (flags.hold_missing.given()) config.mutable_missing()->set_hold_samples(*flags.hold_missing);
  if (flags.refuse_missing.given()) config.mutable_missing()->set_refuse(true);
  if (flags.late_limit.given()) config.set_late_limit(*flags.late_limit);
  if (flags.max_gap.given()) config.set_max_gap_seconds(*flags.max_gap);
  if (flags.series_idle.given()) config.set_series_idle_seconds(*flags.series_idle);
  if (flags.max_series.given()) config.set_max_series(*flags.max_series);

  open.set_return_state(flags.state.given());
  LEADLAG_RETURN_IF_ERROR(Excludes(flags.state, {&flags.session}));
  LEADLAG_RETURN_IF_ERROR(
      Needs({&flags.session}, has_server || flags.state_dir.given(), {"--server", "--state-dir"}));
  LEADLAG_RETURN_IF_ERROR(Needs({&flags.take_over, &flags.durable, &flags.state_dir},
                                flags.session.given(), {"--session"}));
  if (flags.session.given()) {
    open.mutable_session()->set_name(flags.session.text());
    open.mutable_session()->set_take_over(flags.take_over.given());
    // With no server to outlive the command, a failure to save must be seen at once.
    open.mutable_session()->set_durable_answers(flags.durable.given() || flags.state_dir.given());
  }
  return open;
}

absl::Status SetChannels(const SeriesFlags& flags, const Channels& channels,
                         v1::FilterConfig& config) {
  LEADLAG_ASSIGN_OR_RETURN(const auto angles, flags.angle.ByChannel(channels));
  config.set_channels(static_cast<uint32_t>(angles.size()));
  for (uint32_t channel = 0; channel < angles.size(); ++channel) {
    const std::string word = angles[channel].value_or("");
    if (word.empty()) continue;
    v1::Angle& angle = *config.add_angles();
    angle.set_channel(channel);
    if (ParseAngle(word, angle)) continue;
    return Invalid("{} has {}, but must be like 360, 2pi:-pi or heading=360", Mention("--angle"),
                   Quoted(word));
  }
  return absl::OkStatus();
}

}  // namespace leadlag::client
