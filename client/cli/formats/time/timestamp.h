// Reads times, exactly, as nanoseconds. A time with no zone is taken as UTC.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "client/cli/formats/number.h"

namespace leadlag::cli {

inline constexpr int64_t kSecondNs = 1'000'000'000;
inline constexpr int64_t kDayNs = 86'400 * kSecondNs;

enum class DateOrder : uint8_t { kDayFirst, kMonthFirst, kYearFirst };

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
};

// The nanoseconds in "ms", "seconds", "h" and the like.
std::optional<int64_t> UnitNs(std::string_view name);

// A plain decimal, perhaps in E notation, times the unit, to the nearest nanosecond.
std::optional<int64_t> ScaleDecimal(std::string_view plain, int64_t unit_ns);

// Either part may be empty.
struct DateAndClock {
  std::string_view date;
  std::string_view clock;
};
DateAndClock SplitDateAndClock(std::string_view cell);

std::optional<int64_t> ParseDate(std::string_view date, DateOrder order);

// Whether the cell is a date, a time of day or both, in any order that we know.
bool IsCalendarTime(std::string_view cell);

// Whether a format, as for strptime, has a time of day and no date.
bool IsTimeOfDayFormat(const std::string& format);

// Reads one column's cells in order. Times of day with no date run on past midnight.
class TimeReader {
 public:
  explicit TimeReader(TimeForm form) : form_(std::move(form)) {}

  std::optional<int64_t> Read(std::string_view cell);

  bool HasNoDates() const { return form_.has_no_dates; }
  // Reads on as if the cell before had been at this time.
  void ContinueFrom(int64_t time_ns) { last_bare_clock_ns_ = time_ns; }

 private:
  std::optional<int64_t> ReadCalendar(std::string_view cell);

  std::optional<int64_t> OnLikeliestDay(int64_t clock_ns);

  TimeForm form_;
  // Dates seldom change from one row to the next, and spellings never do.
  std::string last_date_;
  std::optional<int64_t> last_date_ns_;
  size_t last_clock_format_ = 0;
  std::optional<int64_t> last_bare_clock_ns_;
};

}  // namespace leadlag::cli
