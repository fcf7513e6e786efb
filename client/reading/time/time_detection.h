// Works out which column is time, and how its cells are to be read.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "client/reading/column_sample.h"
#include "client/reading/read_options.h"

namespace leadlag::client {

// The nanoseconds in the unit that a name such as "time_ms" or "(s)" mentions.
std::optional<int64_t> UnitInName(std::string_view name);

// Whether a word of a name says that it is the time of day, and not a time since some start.
bool IsClockWord(const std::string& word);
// Such as "Timestamp", "time_ms" or "Time (s)".
bool IsTimeName(std::string_view name);

// Whether its cells are dates, times of day or both.
bool IsCalendar(const ColumnSample& column);

// Whether its cells are YYYYMMDD, perhaps with HH, MM and SS.
bool IsCompactStamp(const ColumnSample& column);

bool StepsBy(const std::vector<double>& numbers, double step);

struct FoundTime {
  size_t column;
  // Nothing but its place and its rise speaks for it.
  bool is_guess;
};

// The likeliest of `columns`, by name and then by content. Where `may_guess`, a first column that
// rises will do.
std::optional<FoundTime> FindTimeColumn(const std::vector<ColumnSample>& columns,
                                        const ReadOptions& options, bool may_guess);

// `cell_of` gives the column's cell in any line of the input, for looking beyond the sample.
// Fails, naming the flag that settles it, where the unit or the order of day and month is in doubt.
absl::StatusOr<TimeForm> DetectTimeForm(
    const ColumnSample& column, const ReadOptions& options, const Sample& sample,
    const std::function<std::string(std::string_view)>& cell_of);

}  // namespace leadlag::client
