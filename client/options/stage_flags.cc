#include "client/options/stage_flags.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "client/reading/io/text.h"

namespace leadlag::client {
namespace {

std::optional<double> ParseFinite(const std::string& word) {
  int power = 0;
  const std::optional<double> value =
      word.starts_with("2^") && absl::SimpleAtoi(word.substr(2), &power)
          ? std::ldexp(1.0, power)
          : ParseQuantity(word, Unit::kNone);
  return value && std::isfinite(*value) ? value : std::nullopt;
}

absl::StatusOr<v1::Spike> ParseSpike(const AnyFlag& flag, const std::string& value) {
  const std::vector<std::string> words = absl::StrSplit(value, absl::MaxSplits(':', 2));
  v1::Spike spike;
  spike.set_size(ParseFinite(words[0]).value_or(0));
  const bool leaves_run_out = words.size() == 1 || (words.size() == 3 && words[1].empty());
  if (uint32_t run = 0; !leaves_run_out) spike.set_run(absl::SimpleAtoi(words[1], &run) ? run : 0);
  if (words.size() == 3)
    spike.set_stand_seconds(ParseQuantity(words[2], Unit::kSeconds).value_or(0));
  if (spike.size() > 0 && (!spike.has_run() || spike.run() > 0) &&
      (!spike.has_stand_seconds() || spike.stand_seconds() > 0))
    return spike;
  return Invalid("{} has {}, but must be like 5, 5:3, 5:3:1min or temp=5, with each above 0",
                 flag.mention(), Quoted(value));
}

absl::StatusOr<double> ParseDip(const AnyFlag& flag, const std::string& value) {
  const bool is_percent = value.ends_with('%');
  const double dip =
      ParseFinite(value.substr(0, value.size() - (is_percent ? 1 : 0))).value_or(-1) /
      (is_percent ? 100 : 1);
  if (dip >= 0 && dip < 1) return dip;
  return Invalid("{} has {}, but must be from 0 to below 1, like 0.05, 5% or kwh=0.01",
                 flag.mention(), Quoted(value));
}

absl::StatusOr<v1::Counter> ParseWrap(const AnyFlag& flag, const std::string& value) {
  v1::Counter counter;
  counter.set_wrap(ParseFinite(value).value_or(0));
  if (counter.wrap() > 0) return counter;
  return Invalid("{} has {}, but must be above 0, like 65536, 2^32 or pulses=1000", flag.mention(),
                 Quoted(value));
}

template <typename Entry>
using EntryParser = absl::StatusOr<Entry> (*)(const AnyFlag&, const std::string&);

template <typename Entry>
absl::Status CheckEach(const ColumnFlag& flag, EntryParser<Entry> parse) {
  for (const std::string& value : flag.Values())
    LEADLAG_RETURN_IF_ERROR(parse(flag, value).status());
  return absl::OkStatus();
}

template <typename Entry>
absl::Status AddEach(const ColumnFlag& flag, EntryParser<Entry> parse, const Channels& channels,
                     google::protobuf::RepeatedPtrField<Entry>& entries) {
  LEADLAG_ASSIGN_OR_RETURN(const auto values, flag.ByChannel(channels));
  for (uint32_t channel = 0; channel < values.size(); ++channel) {
    if (!values[channel] || Has(channels.spare, channel)) continue;
    LEADLAG_ASSIGN_OR_RETURN(Entry entry, parse(flag, values[channel].value_or("")));
    entry.set_channel(channel);
    *entries.Add() = std::move(entry);
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<v1::Range> ParseRange(const AnyFlag& flag, const std::string& value) {
  const size_t colon = value.find(':');
  const std::string low = value.substr(0, colon);
  const std::string high = colon == std::string::npos ? "" : value.substr(colon + 1);
  v1::Range range;
  if (const std::optional<double> end = ParseFinite(low)) range.set_low(*end);
  if (const std::optional<double> end = ParseFinite(high)) range.set_high(*end);
  if (colon == std::string::npos || value == ":" || range.has_low() == low.empty() ||
      range.has_high() == high.empty()) {
    return Invalid("{} has {}, but must be like -40:85, 0: or temp=:85", flag.mention(),
                   Quoted(value));
  }
  if (range.has_low() && range.has_high() && range.low() > range.high())
    return Invalid("{} has {}, but the low end must come first", flag.mention(), Quoted(value));
  return range;
}

bool StageFlags::any_given() const {
  return std::ranges::any_of(flags, [&](const AnyFlag* flag) {
    return flag->given() && flag != &zero_phase && flag != &live;
  });
}

absl::Status CheckStages(const StageFlags& flags) {
  LEADLAG_RETURN_IF_ERROR(Excludes(flags.zero_phase, {&flags.live}));
  LEADLAG_RETURN_IF_ERROR(Needs({&flags.live}, flags.every.given(), {"--every"},
                                ", which says how often to give an output"));
  if (flags.every.given() && !(*flags.every >= 1e-9 && *flags.every < 9e9))
    return Invalid("{} is {}, but must be from 1 ns to 9e9 s", Mention("--every"),
                   Quoted(flags.every.text()));
  LEADLAG_RETURN_IF_ERROR(CheckEach(flags.valid, &ParseRange));
  LEADLAG_RETURN_IF_ERROR(CheckEach(flags.spike, &ParseSpike));
  for (const std::string& value : flags.spike.Values()) {
    if (flags.zero_phase.given() && ParseSpike(flags.spike, value)->has_stand_seconds())
      return Invalid("{} has a time to stand, which {} cannot use; leave it out",
                     Mention("--spike"), Mention("--zero-phase"));
  }
  LEADLAG_RETURN_IF_ERROR(CheckEach(flags.counter_wrap, &ParseWrap));
  LEADLAG_RETURN_IF_ERROR(Needs({&flags.counter_dip},
                                flags.counter.given() || flags.counter_wrap.given(),
                                {"--counter", "--counter-wrap"}));
  LEADLAG_RETURN_IF_ERROR(CheckEach(flags.counter_dip, &ParseDip));
  return CheckEach(flags.limits, &ParseRange);
}

absl::Status SetStagesOfChannels(const StageFlags& flags, const Channels& channels,
                                 v1::FilterConfig& config) {
  LEADLAG_RETURN_IF_ERROR(AddEach(flags.valid, &ParseRange, channels, *config.mutable_valid()));
  LEADLAG_RETURN_IF_ERROR(AddEach(flags.spike, &ParseSpike, channels, *config.mutable_spikes()));
  LEADLAG_RETURN_IF_ERROR(AddEach(flags.limits, &ParseRange, channels, *config.mutable_limits()));
  LEADLAG_ASSIGN_OR_RETURN(const auto wraps, flags.counter_wrap.ByChannel(channels));
  LEADLAG_ASSIGN_OR_RETURN(const auto restarts, flags.counter.ByChannel(channels));
  LEADLAG_ASSIGN_OR_RETURN(const auto dips, flags.counter_dip.ByChannel(channels));
  LEADLAG_ASSIGN_OR_RETURN(const auto rates, flags.derivative.ByChannel(channels));
  for (uint32_t channel = 0; channel < rates.size(); ++channel) {
    if (rates[channel]) config.add_derivative_channels(channel);
    if (!wraps[channel] && !restarts[channel]) continue;
    v1::Counter& counter = *config.add_counters();
    if (const std::optional<std::string>& wrap = wraps[channel]) {
      LEADLAG_ASSIGN_OR_RETURN(counter, ParseWrap(flags.counter_wrap, *wrap));
    }
    if (const std::optional<std::string>& text = dips[channel]) {
      LEADLAG_ASSIGN_OR_RETURN(const double dip, ParseDip(flags.counter_dip, *text));
      counter.set_dip(dip);
    }
    counter.set_channel(channel);
  }
  return absl::OkStatus();
}

}  // namespace leadlag::client
