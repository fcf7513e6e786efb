// A row's cells by their columns, whatever the format.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"

namespace leadlag::client {

using CellAt = absl::FunctionRef<std::string_view(size_t column)>;

inline void JoinCells(const std::vector<size_t>& columns, CellAt cell_at, char separator,
                      std::string& joined) {
  joined.clear();
  for (const size_t& column : columns) {
    if (&column != columns.data()) joined += separator;
    joined += cell_at(column);
  }
}

}  // namespace leadlag::client
