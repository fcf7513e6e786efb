// Times that are split over columns, such as Year, Month, Day and Hour.
#pragma once

#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "client/reading/time/time_detection.h"

namespace leadlag::client {

struct SplitTime {
  std::vector<size_t> columns;
  // One for each column. With none, the cells are joined by a blank and read as one.
  std::vector<TimePart> parts;
};

// With a date in one column and the time of day in another, both.
SplitTime WithOtherHalf(const std::vector<ColumnSample>& columns, size_t found);

// All the columns that make up the time, of which `found` may be one. Empty if there are none.
SplitTime FindSplitTime(const std::vector<ColumnSample>& columns, std::optional<FoundTime> found);

// The columns that --time names, from the largest unit to the smallest unless their names say.
absl::StatusOr<SplitTime> NamedSplit(const std::vector<ColumnSample>& columns,
                                     const std::vector<size_t>& named, const ReadOptions& options);

// Such as "Year" or "hh".
bool HasCalendarName(const std::string& name);

// Those that spell out a date in parts, which are no measurements even beside a whole time.
std::vector<size_t> CalendarColumns(const std::vector<ColumnSample>& columns);

}  // namespace leadlag::client
