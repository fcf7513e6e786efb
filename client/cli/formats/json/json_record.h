// One line of JSON Lines, as its scalar values and where each is written.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"

namespace leadlag::cli {

struct JsonField {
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

// NaN, Infinity and a comma after the last member are allowed. An error gives the column.
absl::Status ParseJsonRecord(std::string_view object, std::vector<JsonField>& fields);

void AppendJsonString(std::string_view text, std::string& out);

}  // namespace leadlag::cli
