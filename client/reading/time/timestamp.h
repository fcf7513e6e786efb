// Reads times, exactly, as nanoseconds. A time with no zone is taken as UTC.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "client/reading/cell_at.h"
#include "client/reading/io/time_units.h"
#include "client/reading/number.h"

namespace leadlag::client {

enum class DateOrder : uint8_t { kDayFirst, kMonthFirst, kYearFirst };

// What one of several columns holds. kHourMinute is such as 905, for 09:05.
enum class TimePart : uint8_t {
  kDate,
  kYear,
  kMonth,
  kDay,
  kDayOfYear,
  kHour,
  kMinute,
  kSecond,
  kClock,
  kHourMinute,
  kHourMinuteSecond
};

struct TimeForm {
  // If set, times are numbers of this many nanoseconds.
  std::optional<int64_t> unit_ns;
  DecimalMark mark = DecimalMark::kUnknown;
  // For dates such as 01/02/2024.
  DateOrder order = DateOrder::kDayFirst;
  // If not empty, the only spelling, as for strptime.
  std::string format;
  // The times are bare times of day.
  bool has_no_dates = false;
  // They are numbers such as 2024031408.
  bool is_compact = false;
  // If not empty, one for each of the columns that the time is split over.
  std::vector<TimePart> parts;
  // Whole nanoseconds cannot hold them.
  bool is_too_fine = false;
  // They are numbers that may have no fraction.
  bool is_whole = false;
};

inline double SecondsBetween(int64_t from_ns, int64_t to_ns) {
  const uint64_t step_ns = static_cast<uint64_t>(to_ns) - static_cast<uint64_t>(from_ns);
  return static_cast<double>(static_cast<int64_t>(step_ns)) / 1e9;
}

inline constexpr char kPartEnd = '\x1F';

// A row's time as TimeReader takes it, which may be in `joined`.
std::string_view JoinTime(const std::vector<size_t>& columns, const TimeForm& form, CellAt cell_at,
                          std::string& joined);

// A part that is a number: a part of a date as it is, and a part of a day in nanoseconds.
std::optional<int64_t> ReadTimePart(std::string_view cell, TimePart part);

// A plain decimal, perhaps in E notation, times the unit, to the nearest nanosecond.
std::optional<int64_t> ScaleDecimal(std::string_view plain, int64_t unit_ns);

// Either part may be empty.
struct DateAndClock {
  std::string_view date;
  std::string_view clock;
};
DateAndClock SplitDateAndClock(std::string_view cell);

std::optional<int64_t> ParseDate(std::string_view date, DateOrder order);
// The format by which that reads it, as for absl::FormatTime. Null if there is none.
const char* FormatOfDate(std::string_view date, DateOrder order);
// From midnight in UTC.
std::optional<int64_t> ParseClock(std::string_view clock);

// Whether the cell is a date, a time of day or both, in any order that we know.
bool IsCalendarTime(std::string_view cell);

// Whether a format, as for strptime, has a time of day and no date.
bool IsTimeOfDayFormat(const std::string& format);

// Reads one column's cells in order. Times of day with no date run on past midnight.
class TimeReader {
 public:
  explicit TimeReader(TimeForm form);

  std::optional<int64_t> Read(std::string_view cell);

  // Whether the last time had a date and no zone, and so was read as UTC.
  bool last_had_no_zone() const { return last_had_no_zone_; }
  // Reads on as if the cell before had been at this time.
  void ContinueFrom(int64_t time_ns) { last_bare_clock_ns_ = time_ns; }

 private:
  std::optional<int64_t> ReadCalendar(std::string_view cell);
  std::optional<int64_t> ReadParts(std::string_view joined);
  std::optional<int64_t> ReadByFormat(std::string_view cell);
  std::optional<int64_t> ReadDate(std::string_view date);
  std::optional<int64_t> ReadClock(std::string_view clock);
  std::optional<int64_t> OnLikeliestDay(int64_t clock_ns);

  TimeForm form_;
  // Dates seldom change from one row to the next, and spellings never do.
  std::string last_date_;
  std::optional<int64_t> last_date_ns_;
  size_t last_clock_format_ = 0;
  std::optional<int64_t> last_bare_clock_ns_;
  bool last_had_no_zone_ = false;
};

}  // namespace leadlag::client
