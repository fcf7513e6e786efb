#include "client/reading/time/timestamp.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <ctime>
#include <limits>
#include <utility>
#include <vector>

#include "absl/numeric/int128.h"
#include "absl/strings/str_replace.h"
#include "absl/time/time.h"
#include "client/reading/io/text.h"

namespace leadlag::client {
namespace {

constexpr size_t kLongestTime = 80;

// White space in a format matches any amount, or none.
constexpr std::array kClockFormats = {
    "%H:%M:%E*S", "%H:%M:%E*S %Ez", "%I:%M:%E*S %p", "%I:%M:%E*S %p %Ez", "%H:%M",
    "%H:%M %Ez",  "%I:%M %p",       "%H%M%E*S",      "%H%M%E*S %Ez",      "%H%M",
    "%H",
};

std::vector<const char*> DateFormats(DateOrder order) {
  std::vector<const char*> formats = {
      "%E4Y-%m-%d",  "%E4Y/%m/%d",     "%E4Y.%m.%d",    "%E4Y%m%d",       "%d %b %E4Y",
      "%d-%b-%E4Y",  "%d-%b-%y",       "%d/%b/%E4Y",    "%d. %b %E4Y",    "%b %d %E4Y",
      "%b %d, %E4Y", "%a, %d %b %E4Y", "%a %d %b %E4Y", "%a, %b %d, %E4Y"};
  if (order == DateOrder::kDayFirst) {
    formats.insert(formats.end(),
                   {"%d/%m/%E4Y", "%d/%m/%y", "%d-%m-%E4Y", "%d-%m-%y", "%d.%m.%E4Y", "%d.%m.%y"});
  } else if (order == DateOrder::kMonthFirst) {
    formats.insert(formats.end(),
                   {"%m/%d/%E4Y", "%m/%d/%y", "%m-%d-%E4Y", "%m-%d-%y", "%m.%d.%E4Y", "%m.%d.%y"});
  } else {
    formats.insert(formats.end(), {"%y/%m/%d", "%y-%m-%d", "%y.%m.%d"});
  }
  return formats;
}

std::optional<int64_t> Narrow(absl::int128 ns) {
  const bool fits =
      ns >= std::numeric_limits<int64_t>::min() && ns <= std::numeric_limits<int64_t>::max();
  return fits ? std::optional(static_cast<int64_t>(ns)) : std::nullopt;
}

std::optional<int64_t> ParseAs(absl::string_view format, std::string_view text) {
  absl::Time time;
  if (Contains(text, {"\0", 1}) ||
      !absl::ParseTime(format, {text.data(), text.size()}, &time, nullptr)) {
    return std::nullopt;
  }
  const int64_t ns = absl::ToUnixNanos(time);
  const bool saturated =
      ns == std::numeric_limits<int64_t>::min() || ns == std::numeric_limits<int64_t>::max();
  return saturated ? std::nullopt : std::optional(ns);
}

// Tries the format at `hint` first, and leaves the one that worked there.
std::optional<int64_t> ParseClockWithHint(std::string_view clock, size_t& hint) {
  std::string text(clock);
  std::ranges::replace(text, ',', '.');
  for (const std::string_view zone : {"UTC", "GMT"}) {
    if (const size_t at = text.find(zone); at != std::string::npos) text.erase(at, zone.size());
  }
  if (const size_t at = text.find("\u202f"); at != std::string::npos) text.replace(at, 3, " ");
  for (size_t i = 0; i < kClockFormats.size(); ++i) {
    const size_t format = (hint + i) % kClockFormats.size();
    if (const std::optional<int64_t> ns = ParseAs(kClockFormats[format], text)) {
      hint = format;
      return ns;
    }
  }
  return std::nullopt;
}

// Most times are a few digits and a point, and come to whole nanoseconds in 64 bits.
bool ScaleShortDecimal(std::string_view plain, int64_t unit_ns, int64_t& ns) {
  if (plain.size() > 18 || plain.empty() || !IsDigit(plain[0])) return false;
  int64_t value = 0;
  bool in_fraction = false;
  for (const char c : plain) {
    if (c == '.' && !std::exchange(in_fraction, true)) continue;
    if (!IsDigit(c) || (in_fraction && unit_ns % 10 != 0)) return false;
    value = value * 10 + (c - '0');
    if (in_fraction) unit_ns /= 10;
  }
  return !__builtin_mul_overflow(value, unit_ns, &ns);
}

// Abseil takes a day of the year and then ignores it.
std::optional<int64_t> ParseWithDayOfYear(const std::string& format, std::string_view text) {
  const std::string terminated(text);
  std::tm fields = {};
  fields.tm_year = 70;
  const char* const end = strptime(terminated.c_str(), format.c_str(), &fields);
  if (end == nullptr) return std::nullopt;
  const std::string_view rest = text.substr(end - terminated.c_str());
  const std::optional<int64_t> fraction = rest.starts_with('.') ? ScaleDecimal(rest, kSecondNs) : 0;
  if (!fraction || (!rest.empty() && rest[0] != '.')) return std::nullopt;
  const absl::CivilSecond civil(fields.tm_year + 1900, 1, fields.tm_yday + 1, fields.tm_hour,
                                fields.tm_min, fields.tm_sec);
  if (civil.year() != fields.tm_year + 1900) return std::nullopt;
  return Narrow(absl::int128(civil - absl::CivilSecond() - fields.tm_gmtoff) * kSecondNs +
                *fraction);
}

}  // namespace

std::optional<int64_t> ScaleDecimal(std::string_view plain, int64_t unit_ns) {
  if (int64_t ns = 0; ScaleShortDecimal(plain, unit_ns, ns)) return ns;
  // With this many digits, a product with the largest unit still fits in 128 bits.
  constexpr int kMostDigits = 24;
  const bool is_negative = plain.starts_with('-');
  absl::int128 value = 0;
  int64_t exponent = 0;
  int digits = 0;
  bool in_fraction = false;
  size_t at = is_negative ? 1 : 0;
  for (; at < plain.size() && (IsDigit(plain[at]) || (plain[at] == '.' && !in_fraction)); ++at) {
    if (plain[at] == '.') {
      in_fraction = true;
    } else if (digits < kMostDigits) {
      value = value * 10 + (plain[at] - '0');
      digits += value != 0 ? 1 : 0;
      exponent -= in_fraction ? 1 : 0;
    } else {
      exponent += in_fraction ? 0 : 1;
    }
  }
  if (!HasDigit(plain.substr(0, at))) return std::nullopt;
  if (at < plain.size()) {
    std::string_view rest = plain.substr(at + 1);
    if (rest.starts_with('+') && !rest.starts_with("+-")) rest.remove_prefix(1);
    int16_t written = 0;
    const auto [stop, error] = std::from_chars(rest.data(), rest.data() + rest.size(), written);
    if ((plain[at] != 'e' && plain[at] != 'E') || error != std::errc() ||
        stop != rest.data() + rest.size()) {
      return std::nullopt;
    }
    exponent += written;
  }
  for (; exponent < 0 && unit_ns % 10 == 0; ++exponent) unit_ns /= 10;
  value *= unit_ns;
  for (; exponent > 0 && value != 0 && Narrow(value); --exponent) value *= 10;
  for (; exponent < 0 && value != 0; ++exponent) value = (value + (exponent == -1 ? 5 : 0)) / 10;
  return Narrow(is_negative ? -value : value);
}

DateAndClock SplitDateAndClock(std::string_view cell) {
  constexpr size_t kCompactDate = 8;
  const size_t shortest = kCompactDate + (AllDigits(cell) ? 2 : 5);
  if (cell.size() >= shortest && AllDigits(cell.substr(0, kCompactDate)) && cell.find(':') > 14) {
    return {cell.substr(0, kCompactDate),
            cell.substr(kCompactDate + (IsDigit(cell[kCompactDate]) ? 0 : 1))};
  }
  size_t start = cell.find(':');
  if (start == std::string_view::npos) return {cell, {}};
  while (start > 0 && IsDigit(cell[start - 1])) --start;
  std::string_view date = cell.substr(0, start);
  while (!date.empty() && Contains(" Tt,_-", date.substr(date.size() - 1))) date.remove_suffix(1);
  return date.empty() ? DateAndClock{{}, cell} : DateAndClock{date, cell.substr(start)};
}

std::optional<int64_t> ParseDate(std::string_view date, DateOrder order) {
  // Without this, a short number would pass for %E4Y%m%d.
  if (date.size() > kLongestTime || (AllDigits(date) && date.size() != 8)) return std::nullopt;
  for (const char* const format : DateFormats(order)) {
    if (const std::optional<int64_t> ns = ParseAs(format, date)) return ns;
  }
  return std::nullopt;
}

const char* FormatOfDate(std::string_view date, DateOrder order) {
  for (const char* const format : DateFormats(order)) {
    if (ParseAs(format, date)) return format;
  }
  return nullptr;
}

std::optional<int64_t> ParseClock(std::string_view clock) {
  size_t hint = 0;
  return ParseClockWithHint(clock, hint);
}

bool IsCalendarTime(std::string_view cell) {
  if (cell.size() < 4 || cell.size() > kLongestTime || !HasDigit(cell) || IsNumber(cell))
    return false;
  return std::ranges::any_of(
      std::array{DateOrder::kDayFirst, DateOrder::kMonthFirst},
      [&](DateOrder order) { return TimeReader({.order = order}).Read(cell).has_value(); });
}

bool IsTimeOfDayFormat(const std::string& format) {
  const auto write = [&](int64_t hours) {
    return absl::FormatTime(format, absl::UnixEpoch() + absl::Hours(hours), absl::UTCTimeZone());
  };
  // 432 days later, every field of the date differs.
  return write(0) == write(432 * 24) && write(0) != write(13);
}

std::optional<int64_t> TimeReader::OnLikeliestDay(int64_t clock_ns) {
  absl::int128 ns = clock_ns;
  if (last_bare_clock_ns_) ns += (*last_bare_clock_ns_ - ns + kDayNs / 2) / kDayNs * kDayNs;
  return last_bare_clock_ns_ = Narrow(ns);
}

TimeReader::TimeReader(TimeForm form) : form_(std::move(form)) {
  // Abseil's %Y takes all the digits that follow it.
  form_.format =
      Contains(form_.format, "%j")
          ? absl::StrReplaceAll(form_.format, {{".%f", ""}})
          : absl::StrReplaceAll(form_.format, {{"%%", "%%"}, {"%Y", "%E4Y"}, {"%S.%f", "%E*S"}});
}

std::optional<int64_t> TimeReader::Read(std::string_view cell) {
  if (!form_.parts.empty()) return ReadParts(cell);
  if (!form_.format.empty()) return ReadByFormat(cell);
  if (form_.is_compact) return ReadCalendar(AsDigits(cell));
  if (!form_.unit_ns) return cell.size() <= kLongestTime ? ReadCalendar(cell) : std::nullopt;
  if (form_.mark != DecimalMark::kComma) {
    if (const std::optional<int64_t> ns = ScaleDecimal(cell, *form_.unit_ns)) return ns;
  }
  const std::optional<std::string> plain = PlainNumber(cell, form_.mark);
  return plain ? ScaleDecimal(*plain, *form_.unit_ns) : std::nullopt;
}

std::optional<int64_t> TimeReader::ReadByFormat(std::string_view cell) {
  const std::string& format = form_.format;
  last_had_no_zone_ = !form_.has_no_dates && !Contains(format, "%z") && !Contains(format, "%Ez") &&
                      !Contains(format, "%s");
  const std::optional<int64_t> ns =
      Contains(format, "%j") ? ParseWithDayOfYear(format, cell) : ParseAs(format, cell);
  return ns && form_.has_no_dates ? OnLikeliestDay(*ns) : ns;
}

std::optional<int64_t> TimeReader::ReadDate(std::string_view date) {
  if (date == last_date_) return last_date_ns_;
  const std::optional<int64_t> date_ns = ParseDate(date, form_.order);
  if (!date_ns) return std::nullopt;
  last_date_ = date;
  return last_date_ns_ = date_ns;
}

std::optional<int64_t> TimeReader::ReadClock(std::string_view clock) {
  if (clock.find_first_of("+-ZzUG") != std::string_view::npos) last_had_no_zone_ = false;
  return ParseClockWithHint(clock, last_clock_format_);
}

std::optional<int64_t> TimeReader::ReadCalendar(std::string_view cell) {
  const auto [date, clock] = SplitDateAndClock(cell);
  if (date.empty() && clock.empty()) return std::nullopt;
  last_had_no_zone_ = !date.empty();
  const std::optional<int64_t> clock_ns = clock.empty() ? 0 : ReadClock(clock);
  if (!clock_ns) return std::nullopt;
  // Among dates, a bare time of day is a mistake.
  if (date.empty()) return last_date_ns_ ? std::nullopt : OnLikeliestDay(*clock_ns);
  const std::optional<int64_t> date_ns = ReadDate(date);
  return date_ns ? Narrow(absl::int128(*date_ns) + *clock_ns) : std::nullopt;
}

std::optional<int64_t> TimeReader::ReadParts(std::string_view joined) {
  last_had_no_zone_ = !form_.has_no_dates;
  int64_t year = 1970;
  int64_t month = 1;
  int64_t day = 1;
  absl::int128 ns = 0;
  for (const TimePart part : form_.parts) {
    const std::string_view cell = joined.substr(0, joined.find(kPartEnd));
    joined.remove_prefix(std::min(cell.size() + 1, joined.size()));
    std::optional<int64_t> value = ReadTimePart(cell, part);
    if (part == TimePart::kDate) value = ReadDate(cell);
    if (part == TimePart::kClock) value = ReadClock(cell);
    if (!value) return std::nullopt;
    if (part == TimePart::kYear) {
      year = *value;
    } else if (part == TimePart::kMonth) {
      month = *value;
    } else if (part == TimePart::kDay) {
      day = *value;
    } else {
      ns += part == TimePart::kDayOfYear ? (*value - 1) * kDayNs : *value;
    }
  }
  const absl::CivilDay date(year, month, day);
  if (date.day() != day) return std::nullopt;
  const std::optional<int64_t> time_ns =
      Narrow(ns + absl::int128(date - absl::CivilDay()) * kDayNs);
  return time_ns && form_.has_no_dates ? OnLikeliestDay(*time_ns) : time_ns;
}

}  // namespace leadlag::client
