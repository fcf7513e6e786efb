// Writes dates and times of day as an example does, but with as much of the clock as they need.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "client/reading/time/timestamp.h"

namespace leadlag::client {

// As absl::FormatTime does, in UTC.
std::string FormatShownTime(const std::string& format, int64_t shown_ns);

// With at least `decimals`, and more if it needs them.
std::string WriteDecimal(int64_t ns, int64_t unit_ns, size_t decimals);
// How many every multiple of `every_ns` needs; 0 if no number of them will do.
size_t DecimalsOfMultiples(int64_t every_ns, int64_t unit_ns);
size_t DecimalsOf(std::string_view number);

// Times here are what a clock shows, as if it were in UTC.
class DateStyle {
 public:
  DateStyle(std::string_view example, DateOrder order);
  std::string Write(int64_t shown_ns) const;

 private:
  std::string format_;
  bool has_zeros_ = true;
};

class ClockStyle {
 public:
  // `example` may be empty. All times will be multiples of `every_ns`.
  ClockStyle(std::string_view example, bool is_compact, int64_t every_ns);

  // What the example's zone adds to UTC, if it has one.
  const std::optional<int64_t>& offset_ns() const { return offset_ns_; }
  // Empty for midnight, if the example was and that will do.
  std::string Write(int64_t shown_ns) const;

 private:
  bool has_colons_;
  bool has_zeros_ = true;
  // Of hours, minutes and seconds.
  size_t fields_ = 0;
  size_t decimals_ = 0;
  char mark_ = '.';
  // What comes before AM or PM, if there is one.
  std::optional<std::string> before_half_;
  std::string zone_;
  std::optional<int64_t> offset_ns_;
};

}  // namespace leadlag::client
