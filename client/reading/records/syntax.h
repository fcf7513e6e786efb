// Lines that name their own fields: JSON Lines, and pairs such as "temp:21.5,light:300".
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"

namespace leadlag::client {

// A scalar value, and where it is written.
struct RecordField {
  enum class Type : uint8_t { kNumber, kString, kNull, kBoolean };

  // Such as "accel.x" or "accel.0".
  std::string path;
  Type type;
  // A number's digits, or a string's contents.
  std::string value;
  size_t begin;
  size_t end;
};

// The object that a line holds, without an enclosing array's brackets or a comma after it. Empty
// for a line that is blank, a comment or only such punctuation.
std::string_view ObjectText(std::string_view line);

// The length of an MQTT topic and a blank that come before an object, or 0.
size_t TopicLength(std::string_view line);

// NaN, Infinity and a comma after the last member are allowed. An error gives the column.
absl::Status ParseJsonRecord(std::string_view object, std::vector<RecordField>& fields);

void AppendJsonString(std::string_view text, std::string& out);

// Pairs are name:value or name=value, parted by commas, semicolons, bars or blanks. A unit may
// follow a number, and a time that starts the line is the field "time". A line with no pair has no
// fields. An error gives the column of a number that has no name.
absl::Status ParsePairs(std::string_view line, std::vector<RecordField>& fields);

// Whether the line is pairs, and could not as well be a table's row.
bool IsPairs(std::string_view line);

}  // namespace leadlag::client
