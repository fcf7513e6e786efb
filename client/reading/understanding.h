// What was made of an input, for telling the user.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

namespace leadlag::client {

struct Finding {
  std::string topic;
  std::string text;
  // The flags that would say the same, as words of a command.
  std::vector<std::string> flags;
};

struct Understanding {
  // Of the format, and then of its separator and so on.
  std::vector<Finding> form;
  Finding time = {"time", "no time column"};
  // Between the rows of a series.
  std::optional<double> typical_step_seconds;
  // A fixed step that the input gives, in place of times, and where it gives it.
  std::optional<double> step_seconds;
  std::string step_source;
  bool is_newest_first = false;
  // Columns go by the names or numbers that flags take.
  std::vector<std::string> keys;
  std::vector<std::string> filtered;
  std::vector<std::string> passed;
  size_t series_in_sample = 1;
  // The format itself says what the series are, and the lists above are empty.
  bool needs_no_columns = false;
};

// A column's name or number, for a message.
std::string Named(const std::string& title);

std::string InOneLine(const Understanding& understood);
std::vector<Finding> AtLength(const Understanding& understood);

// The topics on which the two differ so much that the outputs would, as `later` has them.
std::vector<Finding> Differences(const Understanding& earlier, const Understanding& later);

}  // namespace leadlag::client
