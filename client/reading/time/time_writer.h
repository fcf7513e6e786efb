// Writes the times of a grid in the form that the input's own have.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/time/time.h"
#include "client/reading/time/calendar_style.h"

namespace leadlag::client {

class TimeWriter {
 public:
  // `zone` is that of times that state none.
  TimeWriter(TimeForm form, std::optional<absl::TimeZone> zone, int64_t every_ns);

  // Replaces the cells of a time that was read with those of this one. Fails if they cannot hold
  // it.
  absl::Status Write(int64_t time_ns, std::vector<std::string>& cells);

 private:
  struct Style {
    // The example, but for its digits.
    std::string shape;
    std::optional<DateStyle> date;
    std::string between;
    ClockStyle clock;
  };

  const Style& StyleOf(std::string_view date, std::string_view between, std::string_view clock);
  int64_t Shown(int64_t time_ns, std::optional<int64_t> offset_ns, bool has_date) const;
  void WriteCalendar(int64_t time_ns, std::vector<std::string>& cells);
  // These two return what the cells should read back as.
  int64_t WriteByFormat(int64_t time_ns, std::vector<std::string>& cells) const;
  int64_t WriteParts(int64_t time_ns, std::vector<std::string>& cells);

  TimeForm form_;
  std::optional<absl::TimeZone> zone_;
  int64_t every_ns_;
  size_t decimals_;
  bool has_seen_number_ = false;
  TimeReader reader_;
  std::optional<Style> style_;
};

}  // namespace leadlag::client
