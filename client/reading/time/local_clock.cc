#include "client/reading/time/local_clock.h"

#include <cmath>
#include <utility>

#include "client/reading/io/text.h"

namespace leadlag::client {
namespace {

// Nearly everywhere, it is in the small hours of a Sunday in spring or autumn.
bool IsWhenClocksChange(int64_t shown_ns) {
  const absl::CivilHour hour =
      absl::ToCivilHour(absl::FromUnixNanos(shown_ns), absl::UTCTimeZone());
  return absl::GetWeekday(hour + 1) == absl::Weekday::sunday && (hour + 1).hour() <= 5 &&
         Has(std::array{3, 4, 9, 10, 11}, hour.month());
}

}  // namespace

int64_t LocalClock::Place(const std::string& key, int64_t shown_ns, size_t line) {
  if (!options_.time_zone) {
    if (!has_warned_ && !options_.step_seconds) WatchForChange(key, shown_ns, line);
    return shown_ns;
  }
  const absl::TimeZone::CivilInfo shown = absl::UTCTimeZone().At(absl::FromUnixNanos(shown_ns));
  const absl::TimeZone::TimeInfo instants = options_.time_zone->At(shown.cs);
  int64_t first = absl::ToUnixNanos(instants.pre + shown.subsecond);
  if (instants.kind != absl::TimeZone::TimeInfo::REPEATED) return first;
  int64_t second = absl::ToUnixNanos(instants.post + shown.subsecond);
  if (is_newest_first_) std::swap(first, second);
  const auto known = in_repeated_hour_.find(key);
  const std::optional<int64_t> last = known == in_repeated_hour_.end() ? saved_ns_ : known->second;
  const bool has_passed = last && (is_newest_first_ ? first >= *last : first <= *last);
  return in_repeated_hour_[key] = has_passed ? second : first;
}

void LocalClock::WatchForChange(const std::string& key, int64_t shown_ns, size_t line) {
  constexpr double kHour = 3600;
  if (!last_shown_ns_) watched_key_ = key;
  if (key != watched_key_) return;
  const std::optional<int64_t> last_ns = std::exchange(last_shown_ns_, shown_ns);
  if (!last_ns) return;
  const double step = SecondsBetween(*last_ns, shown_ns) * (is_newest_first_ ? -1 : 1);
  const double usual = std::exchange(last_step_, step);
  const bool goes_back = step > -kHour - 1 && (step < 0 || (step == 0 && usual == kHour));
  const bool goes_on = usual > 0 && std::abs(step - usual - kHour) < 1;
  has_warned_ = (goes_back || goes_on) && IsWhenClocksChange(shown_ns);
  if (!has_warned_) return;
  options_.warn(Say(
      "at line {} the clock goes {}, as a local one does when summer time {}; give its zone, such "
      "as --time-zone Europe/Berlin",
      line, goes_back ? "back" : "on an hour", goes_back ? "ends" : "starts"));
}

}  // namespace leadlag::client
