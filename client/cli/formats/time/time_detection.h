// Works out which column is time, and how its cells are to be read.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/formats/read_options.h"

namespace leadlag::cli {

struct ColumnSample {
  // With its unit, if a row gave one.
  std::string name;
  // Those that are not missing.
  std::vector<std::string> cells;
  DecimalMark mark = DecimalMark::kUnknown;
  bool may_be_time = true;
};

// The nanoseconds in the unit that a name such as "time_ms" or "(s)" mentions.
std::optional<int64_t> UnitInName(std::string_view name);

// Such as "Timestamp", "time_ms" or "Time (s)".
bool IsTimeName(std::string_view name);

// The likeliest of `columns`, by name and then by content. Where `may_guess`, a first column that
// rises will do.
std::optional<size_t> FindTimeColumn(const std::vector<ColumnSample>& columns,
                                     const ReadOptions& options, bool may_guess);

// `cell_of` gives the column's cell in any line of the input, for looking beyond the sample.
// Fails, naming the flag that settles it, where the unit or the order of day and month is in doubt.
absl::StatusOr<TimeForm> DetectTimeForm(
    const ColumnSample& column, const ReadOptions& options, const Sample& sample,
    const std::function<std::string(std::string_view)>& cell_of);

}  // namespace leadlag::cli
