// The flags that say which filter is meant.
#pragma once

#include <string>

#include "client/cli/commands/flags.h"
#include "leadlag/v1/filter.pb.h"

namespace leadlag::cli {

v1::FilterSpec ReadFilterSpec(Flags& flags);
v1::Band ReadBand(Flags& flags, std::string_view name);

// `choices` are in the enum's order, from 1.
template <typename Enum>
Enum ReadEnum(Flags& flags, std::string_view name,
              std::initializer_list<std::string_view> choices) {
  const std::optional<size_t> choice = flags.Choice(name, choices);
  return static_cast<Enum>(choice ? *choice + 1 : 0);
}

// A DesignRequest or an AnalyzeRequest for the same filter.
template <typename Request>
Request RequestFor(const v1::FilterSpec& spec) {
  Request request;
  *request.mutable_system() = spec.system();
  if (spec.has_step_seconds()) request.set_step_seconds(spec.step_seconds());
  if (spec.has_rate_hz()) request.set_rate_hz(spec.rate_hz());
  if (spec.has_prewarp_hz()) request.set_prewarp_hz(spec.prewarp_hz());
  request.set_method(spec.method());
  return request;
}

// The system as the user gave it, for a title.
std::string DescribeSystem(const Flags& flags);

// As for --method.
std::string NameOf(v1::Method method);

}  // namespace leadlag::cli
