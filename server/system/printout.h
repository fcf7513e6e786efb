// Reads what MATLAB and python-control print for a transfer function: some headings, a numerator, a
// line of dashes and a denominator.
#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "absl/status/statusor.h"

namespace leadlag::design {

// Blanks the headings and the dashes in lower-case `text`, so that all else keeps its place, and
// returns where the dashes were.
absl::StatusOr<std::optional<size_t>> BlankPrintout(std::string& text);

}  // namespace leadlag::design
