// The cells of a time that is split over columns.
#include <charconv>

#include "absl/strings/str_replace.h"
#include "client/reading/io/text.h"
#include "client/reading/time/timestamp.h"

namespace leadlag::client {
namespace {

std::optional<int64_t> MonthByName(std::string_view cell) {
  const std::optional<int64_t> ns = ParseDate("1 " + std::string(cell) + " 1970", {});
  // Each month of 1970 starts within three days of a multiple of 30.4.
  return ns ? std::optional((*ns / kDayNs + 3) * 10 / 304 + 1) : std::nullopt;
}

}  // namespace

std::string_view JoinTime(const std::vector<size_t>& columns, const TimeForm& form, CellAt cell_at,
                          std::string& joined) {
  if (columns.size() == 1) return cell_at(columns[0]);
  JoinCells(columns, cell_at, form.parts.empty() ? ' ' : kPartEnd, joined);
  return joined;
}

std::optional<int64_t> ReadTimePart(std::string_view cell, TimePart part) {
  using enum TimePart;
  if (part == kSecond) {
    const std::optional<int64_t> ns =
        ScaleDecimal(absl::StrReplaceAll({cell.data(), cell.size()}, {{",", "."}}), kSecondNs);
    return ns >= 0 && ns < 61 * kSecondNs ? ns : std::nullopt;
  }
  // Whole numbers get this from a tool that has only floats.
  if (cell.ends_with(".0")) cell.remove_suffix(2);
  if (!AllDigits(cell) || cell.size() > 6) return part == kMonth ? MonthByName(cell) : std::nullopt;
  int64_t n = 0;
  std::from_chars(cell.data(), cell.data() + cell.size(), n);
  const auto when = [](bool is_valid, int64_t value) {
    return is_valid ? std::optional(value) : std::nullopt;
  };
  switch (part) {
    case kYear:
      return cell.size() <= 2 ? n + (n < 69 ? 2000 : 1900) : when(n > 1677 && n < 2262, n);
    case kMonth:
      return when(n >= 1 && n <= 12, n);
    case kDay:
      return when(n >= 1 && n <= 31, n);
    case kDayOfYear:
      return when(n >= 1 && n <= 366, n);
    // Some end each day at 24:00.
    case kHour:
      return when(n <= 24 && cell.size() <= 2, n * 3600 * kSecondNs);
    case kMinute:
      return when(n <= 60, n * 60 * kSecondNs);
    case kHourMinute:
      return when(n <= 2400 && n % 100 < 60 && cell.size() <= 4,
                  (n / 100 * 60 + n % 100) * 60 * kSecondNs);
    case kHourMinuteSecond:
      return when(n <= 240000 && n / 100 % 100 < 60 && n % 100 <= 60,
                  (n / 10000 * 3600 + n / 100 % 100 * 60 + n % 100) * kSecondNs);
    default:
      return std::nullopt;
  }
}

}  // namespace leadlag::client
