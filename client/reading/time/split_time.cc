#include "client/reading/time/split_time.h"

#include <algorithm>

#include "absl/strings/str_join.h"
#include "base/errors.h"
#include "client/reading/io/text.h"
#include "client/reading/understanding.h"

namespace leadlag::client {
namespace {

using enum TimePart;

bool IsNamed(const ColumnSample& column, TimePart part) {
  std::vector<std::string> words = NameWords(column.name);
  std::erase_if(words, [](const auto& word) {
    return IsOneOf(word, {"utc", "gmt", "local", "lst"});
  });
  const std::string name = absl::StrJoin(words, "");
  switch (part) {
    case kYear:
      return IsOneOf(name, {"year", "yr", "yy", "yyyy", "jahr"});
    case kMonth:
      return IsOneOf(name, {"month", "mon", "mo", "mm", "monat"});
    case kDay:
      return IsOneOf(name, {"day", "dy", "dd", "da", "tag"});
    case kDayOfYear:
      return IsOneOf(name, {"doy", "dayofyear", "yday", "jday", "julianday", "day"});
    case kHour:
      return IsOneOf(name, {"hour", "hr", "hh", "stunde"});
    case kMinute:
      return IsOneOf(name, {"minute", "min", "mn", "mi", "mm"});
    case kSecond:
      return IsOneOf(name, {"second", "seconds", "sec", "ss"});
    default:
      return IsOneOf(name, {"time", "hhmm", "hhmmss", "hrmn", "hour", "hourminute"});
  }
}

DateAndClock HalvesOf(const ColumnSample& column) {
  if (!IsCalendar(column) && !IsCompactStamp(column)) return {"-", "-"};
  return SplitDateAndClock(column.cells[0]);
}

bool Holds(const ColumnSample& column, TimePart part) {
  if (column.cells.empty()) return false;
  if (part == kDate) return HalvesOf(column).clock.empty();
  if (part == kClock) return HalvesOf(column).date.empty();
  // A few bad cells are left for the reader to report.
  const size_t good = std::ranges::count_if(
      column.cells, [&](const std::string& cell) { return ReadTimePart(cell, part).has_value(); });
  return 4 * good > 3 * column.cells.size();
}

class Builder {
 public:
  explicit Builder(const std::vector<ColumnSample>& columns) : columns_(columns) {}

  // The fitting column that is nearest after the last one taken, or else before it.
  bool Take(TimePart part, size_t furthest = 2) {
    const size_t last = split.columns.empty() ? 0 : split.columns.back();
    for (size_t distance = 0; distance <= std::min(furthest, columns_.size()); ++distance) {
      for (const size_t i : {last + distance, last - distance}) {
        if (i >= columns_.size() || Has(split.columns, i) || !columns_[i].may_be_time ||
            (part != kClock && !IsNamed(columns_[i], part)) || !Holds(columns_[i], part))
          continue;
        split.columns.push_back(i);
        split.parts.push_back(part);
        return true;
      }
    }
    return false;
  }

  bool TakeDate() {
    if (!Take(kYear, SIZE_MAX)) return false;
    if (!Take(kMonth)) return Take(kDayOfYear);
    Take(kDay);
    return true;
  }

  bool TakeHours(size_t furthest) {
    if (!Take(kHour, furthest)) return false;
    if (Take(kMinute, 1)) Take(kSecond, 1);
    return true;
  }

  bool TakeClock() {
    return Take(kClock, 3) || TakeHours(3) || Take(kHourMinute, 3) || Take(kHourMinuteSecond, 3);
  }

  SplitTime split;

 private:
  const std::vector<ColumnSample>& columns_;
};

}  // namespace

SplitTime WithOtherHalf(const std::vector<ColumnSample>& columns, size_t found) {
  const bool is_date = Holds(columns[found], kDate);
  const bool is_clock = Holds(columns[found], kClock);
  for (size_t other = 0; other < columns.size() && (is_date || is_clock); ++other) {
    if (is_date && Holds(columns[other], kClock)) return {{found, other}};
    if (is_clock && Holds(columns[other], kDate)) return {{other, found}};
  }
  return {{found}};
}

SplitTime FindSplitTime(const std::vector<ColumnSample>& columns, std::optional<FoundTime> found) {
  SplitTime whole = found ? WithOtherHalf(columns, found->column) : SplitTime();
  if (whole.columns.size() > 1) return whole;
  Builder builder(columns);
  if (found && Holds(columns[found->column], kDate)) {
    // Beside dates that do not repeat, an hour or a time may be what is measured.
    const std::vector<std::string>& dates = columns[found->column].cells;
    builder.split = {{found->column}, {kDate}};
    return std::ranges::adjacent_find(dates) != dates.end() && builder.TakeClock() ? builder.split
                                                                                   : whole;
  }
  if (builder.TakeDate()) {
    builder.TakeClock();
  } else {
    builder.split = {};
    if (!builder.TakeHours(SIZE_MAX) || builder.split.columns.size() < 2) return whole;
  }
  const bool is_better = !found || found->is_guess || Has(builder.split.columns, found->column);
  return is_better ? builder.split : whole;
}

absl::StatusOr<SplitTime> NamedSplit(const std::vector<ColumnSample>& columns,
                                     const std::vector<size_t>& named, const ReadOptions& options) {
  if (!options.time_format.empty()) return SplitTime{named};
  std::vector<ColumnSample> only_named(columns.size());
  for (const size_t i : named) only_named[i] = columns[i];
  SplitTime split = FindSplitTime(only_named, std::nullopt);
  if (split.columns.size() == named.size()) return split;
  split = {named};
  for (const size_t i : named) {
    std::vector<TimePart> next = {kDate, kYear};
    const TimePart last = split.parts.empty() ? kClock : split.parts.back();
    if (!split.parts.empty()) next = {};
    if (last == kYear) next = {kMonth, kDayOfYear};
    if (last == kMonth) next = {kDay};
    if (last == kDate || last == kDay || last == kDayOfYear)
      next = {kClock, kHour, kHourMinute, kHourMinuteSecond};
    if (last == kHour) next = {kMinute};
    if (last == kMinute) next = {kSecond};
    const auto part =
        std::ranges::find_if(next, [&](TimePart one) { return Holds(columns[i], one); });
    if (part == next.end()) {
      return Invalid(
          "{} has {}, which is not the next part of a time; name them from the year or date "
          "down, or give --time-format for the cells with blanks between",
          Mention("--time"), Named(columns[i].title));
    }
    split.parts.push_back(*part);
  }
  return split;
}

bool HasCalendarName(const std::string& name) {
  return std::ranges::any_of(std::array{kYear, kMonth, kDay, kDayOfYear, kHour, kMinute},
                             [&](TimePart part) { return IsNamed({name}, part); });
}

std::vector<size_t> CalendarColumns(const std::vector<ColumnSample>& columns) {
  Builder builder(columns);
  if (!builder.TakeDate()) return {};
  builder.TakeHours(1);
  return builder.split.columns;
}

}  // namespace leadlag::client
