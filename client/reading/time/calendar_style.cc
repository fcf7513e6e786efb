#include "client/reading/time/calendar_style.h"

#include <fmt/core.h>

#include <algorithm>

#include "absl/strings/str_replace.h"
#include "absl/time/time.h"
#include "client/reading/io/text.h"

namespace leadlag::client {
namespace {

constexpr int64_t kMinuteNs = 60 * kSecondNs;
constexpr int64_t kHourNs = 60 * kMinuteNs;
// Enough for a nanosecond in days.
constexpr size_t kMostDecimals = 15;

size_t FieldsToShow(int64_t ns) {
  if (ns % kMinuteNs != 0) return 3;
  if (ns % kHourNs != 0) return 2;
  return ns % kDayNs != 0 ? 1 : 0;
}

}  // namespace

std::string FormatShownTime(const std::string& format, int64_t shown_ns) {
  return absl::FormatTime(format, absl::FromUnixNanos(shown_ns), absl::UTCTimeZone());
}

std::string WriteDecimal(int64_t ns, int64_t unit_ns, size_t decimals) {
  const auto unit = static_cast<uint64_t>(unit_ns);
  const uint64_t size = ns < 0 ? 0 - static_cast<uint64_t>(ns) : static_cast<uint64_t>(ns);
  std::string text = fmt::format("{}{}", ns < 0 ? "-" : "", size / unit);
  uint64_t rest = size % unit;
  for (size_t i = 0; i < decimals || (rest != 0 && i < kMostDecimals); ++i) {
    if (i == 0) text += '.';
    text += static_cast<char>('0' + rest * 10 / unit);
    rest = rest * 10 % unit;
  }
  return text;
}

size_t DecimalsOfMultiples(int64_t every_ns, int64_t unit_ns) {
  const size_t decimals = DecimalsOf(WriteDecimal(every_ns, unit_ns, 0));
  return decimals < kMostDecimals ? decimals : 0;
}

size_t DecimalsOf(std::string_view number) {
  const size_t mark = number.find_last_of(".,");
  return mark != std::string_view::npos && AllDigits(number.substr(mark + 1))
             ? number.size() - mark - 1
             : 0;
}

DateStyle::DateStyle(std::string_view example, DateOrder order) {
  const char* const format = FormatOfDate(example, order);
  format_ = format == nullptr ? "%E4Y-%m-%d" : format;
  const int64_t example_ns = ParseDate(example, order).value_or(0);
  const std::string in_full = absl::StrReplaceAll(format_, {{"%b", "%B"}, {"%a", "%A"}});
  if (example.size() > FormatShownTime(format_, example_ns).size()) format_ = in_full;
  has_zeros_ = example.size() >= FormatShownTime(format_, example_ns).size();
}

std::string DateStyle::Write(int64_t shown_ns) const {
  if (has_zeros_) return FormatShownTime(format_, shown_ns);
  const absl::CivilDay day = absl::ToCivilDay(absl::FromUnixNanos(shown_ns), absl::UTCTimeZone());
  return FormatShownTime(absl::StrReplaceAll(format_, {{"%d", std::to_string(day.day())},
                                                       {"%m", std::to_string(day.month())}}),
                         shown_ns);
}

ClockStyle::ClockStyle(std::string_view example, bool is_compact, int64_t every_ns) {
  const std::string_view digits = example.substr(0, example.find_first_not_of("0123456789:.,"));
  const std::string_view whole = digits.substr(0, digits.find_first_of(".,"));
  has_colons_ = example.empty() ? !is_compact : Contains(whole, ":");
  has_zeros_ = whole.find(':') != 1;
  fields_ =
      has_colons_ ? std::ranges::count(whole, ':') + (whole.empty() ? 0 : 1) : whole.size() / 2;
  fields_ = std::max(fields_, FieldsToShow(every_ns));
  decimals_ = std::max(DecimalsOf(digits), DecimalsOfMultiples(every_ns, kSecondNs));
  if (whole.size() < digits.size()) mark_ = digits[whole.size()];

  zone_ = example.substr(digits.size());
  const std::string lower = Lower(zone_);
  if (const size_t half = std::min(lower.find("am"), lower.find("pm")); half != std::string::npos) {
    before_half_ = zone_.substr(0, half);
    zone_.erase(0, half + 2);
  }
  if (Trim(zone_).empty()) return;
  offset_ns_ = ParseClock(example.substr(0, example.size() - zone_.size())).value_or(0) -
               ParseClock(example).value_or(0);
}

std::string ClockStyle::Write(int64_t shown_ns) const {
  const int64_t ns = (shown_ns % kDayNs + kDayNs) % kDayNs;
  size_t fields = std::max(fields_, FieldsToShow(ns));
  if (fields == 0) return "";
  if (has_colons_) fields = std::max<size_t>(fields, 2);
  const char* const colon = has_colons_ ? ":" : "";
  const int64_t hour = ns / kHourNs;
  std::string text =
      fmt::format("{:0{}}", before_half_ ? (hour + 11) % 12 + 1 : hour, has_zeros_ ? 2 : 1);
  if (fields > 1) text += fmt::format("{}{:02}", colon, ns / kMinuteNs % 60);
  if (fields > 2) {
    std::string seconds = WriteDecimal(ns % kMinuteNs, kSecondNs, decimals_);
    std::ranges::replace(seconds, '.', mark_);
    text += colon + std::string(ns % kMinuteNs < 10 * kSecondNs ? "0" : "") + seconds;
  }
  if (before_half_) text += *before_half_ + (hour < 12 ? "AM" : "PM");
  return text + zone_;
}

}  // namespace leadlag::client
