// One column of a table's first rows, or one field of the first records.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "client/reading/number.h"

namespace leadlag::client {

struct ColumnSample {
  std::string_view At(size_t row) const {
    return row < rows.size() ? rows[row] : std::string_view();
  }

  // With its unit, if a row gave one.
  std::string name;
  // Those that are not missing.
  std::vector<std::string> cells;
  DecimalMark mark = DecimalMark::kUnknown;
  bool may_be_time = true;
  // What flags call it: its name, or else its number.
  std::string title;
  // Its cell in each row. May stop short.
  std::vector<std::string> rows;
  bool is_numeric = false;
};

// In lower case, parted at punctuation and before each capital that follows a small letter.
std::vector<std::string> NameWords(std::string_view name);

// Empty unless most of its cells are numbers.
std::vector<double> NumbersOf(const ColumnSample& column);

}  // namespace leadlag::client
