#include "client/reading/column_sample.h"

#include "absl/strings/str_split.h"
#include "client/reading/io/text.h"

namespace leadlag::client {

std::vector<std::string> NameWords(std::string_view name) {
  std::string spaced;
  for (size_t i = 0; i < name.size(); ++i) {
    if (i > 0 && absl::ascii_islower(name[i - 1]) && absl::ascii_isupper(name[i])) spaced += ' ';
    spaced += name[i];
  }
  return absl::StrSplit(Lower(spaced), absl::ByAnyChar(" _-./()[],@#:'"), absl::SkipEmpty());
}

std::vector<double> NumbersOf(const ColumnSample& column) {
  std::vector<double> numbers;
  for (const std::string& cell : column.cells) {
    if (double number = 0; ReadSample(cell, column.mark, number)) numbers.push_back(number);
  }
  // A few bad cells are left for the reader to report.
  if (2 * numbers.size() <= column.cells.size()) numbers.clear();
  return numbers;
}

}  // namespace leadlag::client
