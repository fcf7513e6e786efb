// All that must be known to read a table: its layout, and what each column is for.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "client/reading/columns/survey.h"
#include "client/reading/table/table_layout.h"

namespace leadlag::client {

enum class Role : uint8_t {
  kPassed,
  kFiltered,
  // Empty so far. It has a channel, and its first cell will show whether it is filtered or passed.
  kUndecided,
  // It passes through, but keeps a channel, so that a saved state fits whatever is guessed of it.
  kSpare,
};

struct Column {
  std::string_view WithoutUnit(std::string_view cell) const {
    if ((prefix.empty() && suffix.empty()) || cell.size() <= prefix.size() + suffix.size() ||
        !cell.starts_with(prefix) || !cell.ends_with(suffix))
      return cell;
    return cell.substr(prefix.size(), cell.size() - prefix.size() - suffix.size());
  }

  std::string name;
  // What flags call it.
  std::string title;
  Role role = Role::kPassed;
  bool is_numeric = false;
  DecimalMark mark = DecimalMark::kUnknown;
  // Its unit, which stands before or after each number.
  std::string prefix;
  std::string suffix;
  // The numbers among its first cells, if they are most of them.
  std::vector<double> sampled;
  // It passes by a guess, which later cells could show to be wrong.
  bool is_watched = false;
};

struct TableForm {
  char separator = ',';
  bool has_header = false;
  size_t first_data_line = 0;
  std::vector<Column> columns;
  Survey survey;
};

// `layout` has rows.
absl::StatusOr<TableForm> AssignColumns(const TableLayout& layout,
                                        std::optional<double> stated_step_seconds,
                                        const Sample& sample, const ReadOptions& options);

}  // namespace leadlag::client
