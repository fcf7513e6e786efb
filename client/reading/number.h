// Numbers as tables spell them.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace leadlag::client {

enum class DecimalMark : uint8_t { kUnknown, kPoint, kComma };

// Empty, NaN, NA, null, unknown, unavailable and the like, in any case, and MM.
bool IsMissing(std::string_view cell);

// The cell with a plain minus, a decimal point and no separators between thousands. With an unknown
// mark a point is decimal, and a comma is too where it cannot be anything else.
std::optional<std::string> PlainNumber(std::string_view cell, DecimalMark mark);

// Returns whether the cell can be read. If not, or if the sample is missing, `value` is NaN.
// (GCC returns an optional through memory, and the processor stalls on reading it back.)
bool ReadSample(std::string_view cell, DecimalMark mark, double& value);

// Whether the cell is a number with one mark or the other.
bool IsNumber(std::string_view cell);

// The only mark with which the cell is a number; unknown for "12" and for "1,234".
DecimalMark MarkOf(std::string_view cell);

// A whole number that is spelt another way, such as 20240314.0, as digits. Any other cell as it is.
std::string AsDigits(std::string_view cell);

// Such as "#DIV/0!", which is no comment.
bool IsSpreadsheetError(std::string_view cell);

// Such as "12 V" or "$5". With no unit, `number` is the whole cell.
struct WithUnit {
  std::string_view prefix;
  std::string_view number;
  std::string_view suffix;
};
WithUnit SplitUnit(std::string_view cell);

// One with a unit, or such as "<5": not plainly readable, but not to be passed over as text either.
bool IsNearlyNumber(std::string_view cell);

// As in "-1.2345678901234567e-100".
inline constexpr size_t kLongestPrintedNumber = 24;

// The shortest digits that read back exactly.
void AppendNumber(double value, std::string& out);
std::string FormatNumber(double value);

}  // namespace leadlag::client
