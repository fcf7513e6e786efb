// Responses, written out for people or as JSON.
#pragma once

#include <fmt/core.h>

#include <string>
#include <vector>

#include "client/options/system_flags.h"
#include "leadlag/v1/design.pb.h"

namespace leadlag::client {

// Proto JSON, with the fields' own names and with zeros written out.
std::string ToJson(const google::protobuf::Message& message);

// Columns as wide as their longest cells, each line after `indent`.
std::string Tabulate(const std::vector<std::vector<std::string>>& rows,
                     std::string_view indent = "");

// Such as "tustin, prewarped at 50 Hz".
template <typename Message>
std::string DescribeOneMethod(const Message& message) {
  if (message.method() == v1::METHOD_UNSPECIFIED) return "as given";
  const std::string name = NameOf(message.method());
  if (message.prewarp_edges()) return name + ", edges prewarped";
  return message.has_prewarp_hz()
             ? fmt::format("{}, prewarped at {} Hz", name, message.prewarp_hz())
             : name;
}

template <typename Message>
std::string DescribeMethod(const Message& message) {
  std::string parts;
  for (const v1::PartMethod& part : message.parts())
    parts += (parts.empty() ? "(" : " x (") + DescribeOneMethod(part) + ")";
  if (message.has_fit()) return fmt::format("fit, {} taps", message.fit().taps());
  return parts.empty() ? DescribeOneMethod(message) : parts;
}

std::string DescribeFit(const v1::Fit& fit);
std::string DescribeDesign(const v1::DesignResponse& design);
std::string DescribeWorking(const v1::Working& working);
// `list_frequencies` gives every frequency a row, not just a dozen.
std::string DescribeAnalysis(const v1::AnalyzeResponse& analysis, bool list_frequencies);

}  // namespace leadlag::client
