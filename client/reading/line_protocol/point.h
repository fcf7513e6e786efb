// InfluxDB line protocol: measurement[,tag=value...] field=value[,field=value...] [timestamp]
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "client/reading/gaps.h"

namespace leadlag::client {

struct PointField {
  std::string_view name;
  std::string_view text;
  // Only for a number.
  std::optional<Gap> type;
  double value = 0;
};

struct Point {
  // The measurement and the tags, as written.
  std::string_view head;
  std::vector<PointField> fields;
  std::string_view timestamp;
  // It failed only because a string goes on in the next line.
  bool ends_in_string = false;
};

absl::Status ParsePoint(std::string_view text, Point& point);

// The order of the tags makes no difference to a series.
std::string SortedHead(std::string_view head);

std::string UnescapedName(std::string_view name);

}  // namespace leadlag::client
