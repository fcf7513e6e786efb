// All that must be known to read a table: its layout, and what each column is for.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "client/cli/formats/table/table_layout.h"

namespace leadlag::cli {

enum class Role : uint8_t {
  kPassed,
  kFiltered,
  // Empty so far. It has a channel, and its first cell will show whether it is filtered or passed.
  kUndecided,
};

struct Column {
  std::string name;
  Role role = Role::kPassed;
  bool is_numeric = false;
  DecimalMark mark = DecimalMark::kUnknown;
};

struct TableForm {
  char separator = ',';
  bool has_header = false;
  size_t first_data_line = 0;
  std::vector<Column> columns;
  std::vector<size_t> keys;
  // None, one, or a date and a time of day.
  std::vector<size_t> times;
  TimeForm time;
};

// `layout` has rows.
absl::StatusOr<TableForm> AssignColumns(const TableLayout& layout, const Sample& sample,
                                        const ReadOptions& options);

}  // namespace leadlag::cli
