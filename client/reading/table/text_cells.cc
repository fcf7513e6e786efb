#include "client/reading/table/text_cells.h"

#include <utility>

#include "base/errors.h"
#include "client/reading/io/text.h"
#include "client/reading/table/cells.h"

namespace leadlag::client {
namespace {

bool IsFormula(std::string_view cell) {
  cell.remove_prefix(std::min(cell.find_first_not_of("\r\n"), cell.size()));
  if (cell.size() < 2) return false;
  if (cell[0] == '=' || cell[0] == '@') return true;
  if (cell[0] != '+' && cell[0] != '-') return false;
  const bool is_arithmetic = cell.find_first_of("(|!&", 1) != std::string_view::npos;
  return is_arithmetic || !(IsNumber(cell) || IsMissing(cell) || IsNearlyNumber(cell) ||
                            cell.find_first_not_of('-') == std::string_view::npos);
}

}  // namespace

void TextCells::Append(std::string_view cell, std::string& out) {
  if (cell.empty() || IsDigit(cell[0]) || !IsFormula(cell)) {
    AppendCell(cell, out);
    return;
  }
  AppendCell((options_.guards_formulas ? "'" : "") + std::string(cell), out);
  if (options_.guards_formulas || std::exchange(has_warned_, true)) return;
  options_.warn(
      Say("a spreadsheet would run the cell {} as a formula; give {} to keep such cells text",
          Quoted(cell, 40), Cure("--spreadsheet")));
}

}  // namespace leadlag::client
