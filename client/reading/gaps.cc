#include "client/reading/gaps.h"

#include <algorithm>

#include "client/reading/number.h"
#include "client/reading/records/syntax.h"
#include "client/reading/table/cells.h"

namespace leadlag::client {
namespace {

// The largest doubles that the two types hold.
constexpr double kLargestInteger = 9223372036854774784.0;
constexpr double kLargestUnsigned = 18446744073709549568.0;

}  // namespace

void AppendOutput(Gap gap, double value, std::string& out) {
  if (gap == Gap::kIntegerField) {
    out += std::to_string(std::llround(std::clamp(value, -kLargestInteger, kLargestInteger))) + 'i';
  } else if (gap == Gap::kUnsignedField) {
    out += std::to_string(
               static_cast<uint64_t>(std::round(std::clamp(value, 0.0, kLargestUnsigned)))) +
           'u';
  } else {
    AppendNumber(value, out);
  }
}

void AppendTime(Gap gap, std::string_view cell, std::string& out) {
  if (gap == Gap::kTimeCell) AppendCell(cell, out);
  if (gap == Gap::kTimeString) AppendJsonString(cell, out);
  if (gap == Gap::kTimeText) out += cell;
}

}  // namespace leadlag::client
