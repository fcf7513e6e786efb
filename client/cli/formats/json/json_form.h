// What the first records of JSON Lines show of their fields.
#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/formats/read_options.h"

namespace leadlag::cli {

// Fields go by their paths.
struct JsonForm {
  std::optional<std::string> time_field;
  TimeForm time;
  std::vector<std::string> keys;
  // Those to filter. Unless the user chose them, any field that later has a number joins them.
  std::set<std::string> filtered;
};

// Nothing if the sample has no record.
absl::StatusOr<std::optional<JsonForm>> DetectJsonForm(const Sample& sample,
                                                       const ReadOptions& options);

}  // namespace leadlag::cli
