// Cuts a table's row into cells, and writes cells as CSV.
#pragma once

#include <deque>
#include <string>
#include <string_view>
#include <vector>

namespace leadlag::client {

class CellSplitter {
 public:
  // A space stands for any run of blanks; a date and its time then stay in one cell.
  explicit CellSplitter(char separator) : separator_(separator) {}

  // Returns false if the row ends inside quotes, and so goes on in the next line.
  bool Split(std::string_view row);
  // Trimmed and unquoted. Valid while the row is, and until the next Split.
  const std::vector<std::string_view>& cells() const { return cells_; }

 private:
  size_t SkipPadding(std::string_view row, size_t at) const;
  size_t CellEnd(std::string_view row, size_t at) const;
  // Returns where the cell ends, or npos if its quote is not closed.
  size_t TakeQuoted(std::string_view row, size_t at);

  char separator_;
  std::vector<std::string_view> cells_;
  std::deque<std::string> unescaped_;
};

// Quotes the cell only if it needs it.
void AppendCell(std::string_view cell, std::string& out);

}  // namespace leadlag::client
