#include "client/cli/commands/filter_flags.h"

#include <algorithm>
#include <numbers>

#include "absl/strings/numbers.h"
#include "base/errors.h"
#include "client/cli/commands/system_flags.h"
#include "client/cli/io/console.h"
#include "client/cli/io/text.h"

namespace leadlag::cli {
namespace {

v1::Start ReadStart(Flags& flags) {
  for (const std::string_view name : {"initial", "past-inputs", "past-outputs"})
    flags.Excludes("start", name);
  for (const std::string_view name : {"past-inputs", "past-outputs"})
    flags.Excludes("initial", name);
  v1::Start start;
  const std::string word = Lower(flags.Text("start"));
  if (word == "rest") {
    start.mutable_rest();
  } else if (word == "steady") {
    start.mutable_settled();
  } else if (HasDigit(word)) {
    for (const double input : flags.Numbers("start")) start.mutable_settled()->add_inputs(input);
  } else if (flags.Has("start")) {
    flags.Fail(Invalid("--start is {}, but must be steady, rest or the value to be settled at",
                       Quoted(word)));
  } else if (flags.Has("initial")) {
    v1::Start::Derivatives& channel = *start.mutable_initial()->add_channels();
    for (const double value : flags.Numbers("initial")) channel.add_values(value);
  } else if (flags.Has("past-inputs") || flags.Has("past-outputs")) {
    v1::Start::History& channel = *start.mutable_history()->add_channels();
    for (const double value : flags.Numbers("past-inputs")) channel.add_inputs(value);
    for (const double value : flags.Numbers("past-outputs")) channel.add_outputs(value);
  }
  return start;
}

std::optional<char> ReadSeparator(Flags& flags) {
  const std::string word = Lower(flags.Text("separator"));
  if (word == "tab" || word == "\\t") return '\t';
  if (word == "space") return ' ';
  if (word.size() == 1 && word != "\"") return flags.Text("separator")[0];
  if (flags.Has("separator"))
    flags.Fail(Invalid("--separator is {}, but must be one character, tab or space", Quoted(word)));
  return std::nullopt;
}

// [COLUMN=]PERIOD[:LOWEST], where a number may be a multiple of pi.
bool AddAngles(std::string word, const std::vector<std::string>& names, v1::FilterConfig& config) {
  const auto parse = [](std::string text, double& value) {
    const bool has_pi = text.ends_with("pi");
    if (has_pi) text = text.substr(0, text.size() - 2) + (HasDigit(text) ? "" : "1");
    if (!absl::SimpleAtod(text, &value)) return false;
    if (has_pi) value *= std::numbers::pi;
    return true;
  };
  const size_t equals = word.rfind('=');
  const std::string column = equals == std::string::npos ? "" : Lower(word.substr(0, equals));
  word.erase(0, equals + 1);
  const size_t colon = word.find(':');
  double period = 0;
  double lowest = 0;
  if (!parse(word.substr(0, colon), period) ||
      (colon != std::string::npos && !parse(word.substr(colon + 1), lowest)))
    return false;
  const int before = config.angles_size();
  for (size_t channel = 0; channel < names.size(); ++channel) {
    if (!column.empty() && Lower(names[channel]) != column) continue;
    v1::Angle& angle = *config.add_angles();
    angle.set_channel(static_cast<uint32_t>(channel));
    angle.set_period(period);
    angle.set_lowest(lowest);
  }
  return config.angles_size() > before;
}

}  // namespace

v1::Open ReadOpen(Flags& flags) {
  v1::Open open;
  v1::FilterConfig& config = *open.mutable_config();
  *config.mutable_filter() = ReadFilterSpec(flags);
  if (const v1::Start start = ReadStart(flags); start.from_case() != v1::Start::FROM_NOT_SET)
    *config.mutable_start() = start;
  flags.Excludes("hold-missing", "refuse-missing");
  if (const auto count = flags.Count("hold-missing"))
    config.mutable_missing()->set_hold_samples(*count);
  if (flags.Has("refuse-missing")) config.mutable_missing()->set_refuse(true);
  if (const auto count = flags.Count("late-limit")) config.set_late_limit(*count);
  if (const auto seconds = flags.Number("max-gap", Unit::kSeconds))
    config.set_max_gap_seconds(*seconds);
  if (const auto seconds = flags.Number("series-idle", Unit::kSeconds))
    config.set_series_idle_seconds(*seconds);
  if (const auto count = flags.Count("max-series")) config.set_max_series(*count);

  open.set_return_state(flags.Has("state"));
  flags.Excludes("state", "session");
  flags.Needs({"session"}, flags.Has("server") || flags.Has("state-dir"),
              "--server or --state-dir");
  flags.Needs({"take-over", "durable", "state-dir"}, flags.Has("session"), "--session");
  if (flags.Has("session")) {
    open.mutable_session()->set_name(flags.Text("session"));
    open.mutable_session()->set_take_over(flags.Has("take-over"));
    // With no server to outlive the command, a failure to save must be seen at once.
    open.mutable_session()->set_durable_answers(flags.Has("durable") || flags.Has("state-dir"));
  }
  return open;
}

ReadOptions ReadReadOptions(Flags& flags, const v1::FilterSpec& filter) {
  ReadOptions options = {
      .time = flags.Text("time"),
      .keys = flags.Words("key"),
      .columns = flags.Words("columns"),
      .append = flags.Has("append"),
      .skip_bad_cells = flags.Has("skip-bad"),
      .refuses_missing = flags.Has("refuse-missing"),
      .integers_as_floats = flags.Has("integers-as-floats"),
      .separator = ReadSeparator(flags),
      .time_unit_ns = UnitNs(flags.Text("time-unit")),
      .time_format = flags.Text("time-format"),
      .continues = flags.Has("state") || flags.Has("session"),
      .note = &Tell,
  };
  if (filter.has_step_seconds()) options.step_seconds = filter.step_seconds();
  if (filter.has_rate_hz()) options.step_seconds = 1 / filter.rate_hz();
  if (const auto format = flags.Choice("format", {"csv", "jsonl", "influx"}))
    options.format = static_cast<FormatKind>(*format);
  if (const auto order = flags.Choice("date-order", {"dmy", "mdy", "ymd"}))
    options.date_order = static_cast<DateOrder>(*order);
  options.mark = ReadEnum<DecimalMark>(flags, "decimal", {"point", "comma"});
  if (!options.time_unit_ns) flags.Choice("time-unit", {"ns", "us", "ms", "s", "min", "h", "d"});
  flags.Excludes("time-format", "time-unit");
  flags.Excludes("time-format", "date-order");
  return options;
}

absl::Status SetChannels(Flags& flags, const std::vector<std::string>& names,
                         v1::FilterConfig& config) {
  config.set_channels(static_cast<uint32_t>(names.size()));
  for (const std::string& word : flags.Words("angle")) {
    if (AddAngles(word, names, config)) continue;
    return Invalid(
        "--angle has {}, but must be like 360, 2pi:-pi or, for a filtered column of a table, "
        "heading=360",
        Quoted(word));
  }
  return absl::OkStatus();
}

}  // namespace leadlag::cli
