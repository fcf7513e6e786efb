#include "client/reading/time/time_writer.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "base/errors.h"
#include "client/reading/io/text.h"

namespace leadlag::client {
namespace {

std::string WritePart(TimePart part, const std::string& example, int64_t shown_ns,
                      size_t second_decimals) {
  const absl::TimeZone::CivilInfo shown = absl::UTCTimeZone().At(absl::FromUnixNanos(shown_ns));
  const absl::CivilSecond at = shown.cs;
  const auto number = [&](int64_t value) {
    const bool has_zeros = example.starts_with('0') && AllDigits(example);
    return fmt::format("{:0{}}", value, has_zeros ? example.size() : 1);
  };
  switch (part) {
    case TimePart::kYear:
      return example.size() <= 2 ? fmt::format("{:02}", at.year() % 100) : number(at.year());
    case TimePart::kMonth:
      if (HasDigit(example)) return number(at.month());
      return FormatShownTime(example.size() > 3 ? "%B" : "%b", shown_ns);
    case TimePart::kDay:
      return number(at.day());
    case TimePart::kDayOfYear:
      return number(absl::GetYearDay(at));
    case TimePart::kHour:
      return number(at.hour());
    case TimePart::kMinute:
      return number(at.minute());
    case TimePart::kHourMinute:
      return number(at.hour() * 100 + at.minute());
    case TimePart::kHourMinuteSecond:
      return number(at.hour() * 10000 + at.minute() * 100 + at.second());
    default:
      if (second_decimals + DecimalsOf(example) == 0) return number(at.second());
      return WriteDecimal(at.second() * kSecondNs + absl::ToInt64Nanoseconds(shown.subsecond),
                          kSecondNs, std::max(second_decimals, DecimalsOf(example)));
  }
}

}  // namespace

TimeWriter::TimeWriter(TimeForm form, std::optional<absl::TimeZone> zone, int64_t every_ns)
    : form_(std::move(form)),
      zone_(zone),
      every_ns_(every_ns),
      decimals_(DecimalsOfMultiples(every_ns, form_.unit_ns.value_or(kSecondNs))),
      reader_(form_) {}

const TimeWriter::Style& TimeWriter::StyleOf(std::string_view date, std::string_view between,
                                             std::string_view clock) {
  std::string shape = fmt::format("{}{}{}", date, between, clock);
  // A zone's digits matter.
  const size_t zone_bytes = clock.size() - std::min(clock.size(), clock.find_first_of("+-"));
  std::replace_if(shape.begin(), shape.end() - zone_bytes, IsDigit, '0');
  if (style_ && style_->shape == shape) return *style_;
  const bool is_compact = form_.is_compact || (clock.empty() && AllDigits(date));
  style_ = {std::move(shape), std::nullopt, std::string(between),
            ClockStyle(clock, is_compact, every_ns_)};
  if (!date.empty()) style_->date.emplace(date, form_.order);
  if (clock.empty() && !is_compact) style_->between.push_back(' ');
  return *style_;
}

int64_t TimeWriter::Shown(int64_t time_ns, std::optional<int64_t> offset_ns, bool has_date) const {
  if (!offset_ns && zone_ && has_date)
    offset_ns = zone_->At(absl::FromUnixNanos(time_ns)).offset * kSecondNs;
  return static_cast<int64_t>(static_cast<uint64_t>(time_ns) + offset_ns.value_or(0));
}

void TimeWriter::WriteCalendar(int64_t time_ns, std::vector<std::string>& cells) {
  const std::string example = form_.is_compact ? AsDigits(cells[0]) : absl::StrJoin(cells, " ");
  const auto [date, clock] = SplitDateAndClock(example);
  const Style& style = StyleOf(
      date,
      std::string_view(example).substr(date.size(), example.size() - date.size() - clock.size()),
      clock);
  const int64_t shown_ns = Shown(time_ns, style.clock.offset_ns(), style.date.has_value());
  const std::string new_clock = style.clock.Write(shown_ns);
  cells[0] = style.date ? style.date->Write(shown_ns) : "";
  if (cells.size() > 1) {
    cells[1] = new_clock;
  } else if (!new_clock.empty()) {
    cells[0] += style.between + new_clock;
  }
}

int64_t TimeWriter::WriteByFormat(int64_t time_ns, std::vector<std::string>& cells) const {
  const std::string& format = form_.format;
  const bool has_zone = Contains(format, "%z") || Contains(format, "%Ez") || Contains(format, "%s");
  const int64_t shown_ns = has_zone ? time_ns : Shown(time_ns, {}, !form_.has_no_dates);
  const std::string seconds = fmt::format("%E{}S", std::max<size_t>(decimals_, 3));
  const std::string text =
      FormatShownTime(absl::StrReplaceAll(format, {{"%%", "%%"}, {"%S.%f", seconds}}), shown_ns);
  // Each cell keeps as many words as it had.
  size_t start = 0;
  for (std::string& cell : cells) {
    size_t end = &cell == &cells.back() ? text.size() : start - 1;
    for (auto words = std::ranges::count(cell, ' ') + 1; words > 0 && end != text.size(); --words)
      end = std::min(text.find(' ', end + 1), text.size());
    cell = text.substr(std::min(start, end), end - std::min(start, end));
    start = end + 1;
  }
  return shown_ns;
}

int64_t TimeWriter::WriteParts(int64_t time_ns, std::vector<std::string>& cells) {
  const auto example_of = [&](TimePart part) {
    const size_t i = std::ranges::find(form_.parts, part) - form_.parts.begin();
    return i < cells.size() ? std::string_view(cells[i]) : "";
  };
  const Style& style = StyleOf(example_of(TimePart::kDate), " ", example_of(TimePart::kClock));
  const int64_t shown_ns = Shown(time_ns, style.clock.offset_ns(), !form_.has_no_dates);
  for (size_t i = 0; i < cells.size(); ++i) {
    if (form_.parts[i] == TimePart::kDate && style.date) {
      cells[i] = style.date->Write(shown_ns);
    } else if (form_.parts[i] == TimePart::kClock) {
      cells[i] = style.clock.Write(shown_ns);
    } else {
      cells[i] = WritePart(form_.parts[i], cells[i], shown_ns, decimals_);
    }
  }
  return style.clock.offset_ns() ? time_ns : shown_ns;
}

absl::Status TimeWriter::Write(int64_t time_ns, std::vector<std::string>& cells) {
  if (form_.parts.empty() && form_.format.empty()) {
    if (form_.unit_ns && !form_.is_compact) {
      // The first row's, so that the column is even.
      if (!std::exchange(has_seen_number_, true))
        decimals_ = std::max(decimals_, DecimalsOf(cells[0]));
      cells[0] = WriteDecimal(time_ns, *form_.unit_ns, decimals_);
    } else {
      WriteCalendar(time_ns, cells);
    }
    return absl::OkStatus();
  }
  const int64_t shown_ns =
      form_.parts.empty() ? WriteByFormat(time_ns, cells) : WriteParts(time_ns, cells);
  const std::optional<int64_t> read_ns =
      reader_.Read(absl::StrJoin(cells, std::string(1, form_.parts.empty() ? ' ' : kPartEnd)));
  if (read_ns && (form_.has_no_dates ? (*read_ns - shown_ns) % kDayNs == 0 : *read_ns == shown_ns))
    return absl::OkStatus();
  return Unmet(
      "the input's times, such as {}, are too coarse for a point at {}; make --every a multiple of "
      "their smallest unit",
      Quoted(absl::StrJoin(cells, " ")), FormatShownTime("%Y-%m-%d %H:%M:%E*S", shown_ns));
}

}  // namespace leadlag::client
