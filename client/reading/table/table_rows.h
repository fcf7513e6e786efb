// A table's first lines as rows, and the separator that makes the most sense of them.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "client/reading/read_options.h"

namespace leadlag::client {

struct Row {
  std::vector<std::string> cells;
  size_t line = 0;
};

// A number, perhaps with its unit, or a time.
bool IsValue(std::string_view cell);
bool HasValue(const Row& row);
// Nothing but separators.
bool IsBare(const Row& row);

// Leaves out blank lines and comments.
std::vector<Row> SplitRows(std::span<const SampleLine> lines, char separator);

// The last few rows that have a value, the latest first. A preamble may be long, so a table's shape
// is judged from these.
std::vector<const Row*> LastDataRows(const std::vector<Row>& rows);

// The commonest, and of those the latest row's.
size_t UsualWidth(const std::vector<const Row*>& latest_first);

// The separator that a line such as "sep=;" declares.
std::optional<char> DeclaredSeparator(std::string_view line);

// The one that gives the most values and hides the fewest. Blanks must do clearly better than the
// rest.
char ChooseSeparator(std::span<const SampleLine> lines);

}  // namespace leadlag::client
