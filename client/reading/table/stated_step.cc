#include "client/reading/table/stated_step.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_join.h"
#include "client/reading/column_sample.h"
#include "client/reading/io/text.h"
#include "client/reading/table/cells.h"

namespace leadlag::client {
namespace {

using Cells = std::vector<std::string>;

std::string_view At(const Cells& cells, size_t i) {
  return i < cells.size() ? cells[i] : std::string_view();
}

struct Unit {
  bool is_rate;
  // In seconds or hertz.
  double size;
};

std::optional<Unit> UnitOf(std::string_view text) {
  const std::vector<std::string> words = NameWords(Lower(text));
  if (words.empty()) return std::nullopt;
  const bool is_per_second = words.size() > 1 && words[1] == "s";
  if (IsOneOf(words[0], {"hz", "sps"}) ||
      (is_per_second && IsOneOf(words[0], {"s", "sa", "samples"})))
    return Unit{true, 1};
  for (const auto& [prefix, size] :
       {std::pair("k", 1e3), std::pair("m", 1e6), std::pair("g", 1e9)}) {
    if (!words[0].starts_with(prefix) || Contains(text, "mHz")) continue;
    const std::string rest = words[0].substr(1);
    if (IsOneOf(rest, {"hz", "sps"}) || (is_per_second && IsOneOf(rest, {"s", "sa"})))
      return Unit{true, size};
  }
  if (words[0] == "ps") return Unit{false, 1e-12};
  const std::optional<int64_t> ns = UnitNs(words[0]);
  return ns ? std::optional(Unit{false, static_cast<double>(*ns) / 1e9}) : std::nullopt;
}

// The unit that a setting's name implies, or gives. Nothing if it is not about the step.
std::optional<Unit> UnitOfSetting(std::string_view label) {
  std::vector<std::string> words =
      NameWords(Lower(label.substr(std::min(label.find_first_not_of("#%/;* \t"), label.size()))));
  const std::optional<Unit> given = words.size() > 1 ? UnitOf(words.back()) : std::nullopt;
  if (given) words.pop_back();
  std::string name = absl::StrJoin(words, "");
  bool is_of_samples = false;
  for (const std::string_view start : {"sampling", "sample", "scan", "logging", "data", "time"}) {
    if (!is_of_samples && name.starts_with(start)) {
      name.erase(0, start.size());
      is_of_samples = true;
    }
  }
  const bool is_rate = IsOneOf(name, {"fs", "rate", "abtastrate"}) ||
                       (is_of_samples && IsOneOf(name, {"frequency", "freq"}));
  const bool is_step = IsOneOf(name, {"dt", "deltat", "deltax", "interval", "increment",
                                      "xincrement", "xincr", "tinc", "hresolution"}) ||
                       (is_of_samples && IsOneOf(name, {"period", "step", "time"}));
  if (!is_rate && !is_step) return std::nullopt;
  return given.value_or(Unit{is_rate, 1});
}

// `value` may have its unit in it, or in `next`.
std::optional<double> StepOf(Unit unit, std::string_view value, std::string_view next) {
  value = Trim(value);
  size_t end = std::min(value.find_first_not_of("0123456789.,+-eE"), value.size());
  while (end > 0 && !IsDigit(value[end - 1])) --end;
  double number = 0;
  if (end == 0 || !ReadSample(value.substr(0, end), DecimalMark::kUnknown, number))
    return std::nullopt;
  const std::string_view rest = Trim(value.substr(end));
  const std::optional<Unit> written = UnitOf(rest.empty() ? next : rest);
  if (!written && rest.find_first_not_of(".,;") != std::string_view::npos) return std::nullopt;
  unit = written.value_or(unit);
  const double step = unit.is_rate ? 1 / (number * unit.size) : number * unit.size;
  return std::isnormal(step) && step > 0 ? std::optional(step) : std::nullopt;
}

// The value is in the same cell as its name, in the next, or in the one below.
std::optional<double> StepAt(const Cells& cells, size_t i, const Cells& below) {
  const std::string_view cell = cells[i];
  const size_t end = std::min(cell.find_first_of(":=0123456789"), cell.size());
  const std::optional<Unit> unit = UnitOfSetting(Trim(cell.substr(0, end)));
  if (!unit) return std::nullopt;
  const std::string_view rest =
      cell.substr(std::min(cell.find_first_not_of(":= ", end), cell.size()));
  if (!rest.empty()) return StepOf(*unit, rest, "");
  const std::optional<double> beside = StepOf(*unit, At(cells, i + 1), At(cells, i + 2));
  return beside ? beside : StepOf(*unit, At(below, i), "");
}

std::optional<double> FindAbove(const Sample& sample, const TableLayout& layout) {
  CellSplitter splitter(layout.separator == ' ' ? '\t' : layout.separator);
  std::vector<Cells> rows;
  for (const SampleLine& line : sample.lines) {
    if (line.number < layout.rows[0].line && splitter.Split(line.text))
      rows.emplace_back(splitter.cells().begin(), splitter.cells().end());
  }
  rows.emplace_back();
  // The nearest to the data is the likeliest to be about it.
  for (size_t row = rows.size() - 1; row-- > 0;) {
    for (size_t i = 0; i < rows[row].size(); ++i) {
      if (const std::optional<double> step = StepAt(rows[row], i, rows[row + 1])) return step;
    }
  }
  return std::nullopt;
}

std::optional<double> FindBeside(TableLayout& layout) {
  constexpr size_t kMostSettings = 32;
  for (size_t i = 0; i + 1 < layout.width; ++i) {
    for (size_t row = 0; row < std::min(layout.rows.size(), kMostSettings); ++row) {
      if (layout.contents[i] != Content::kText) break;
      const Cells& cells = layout.rows[row].cells;
      const auto has_same_name = [&](const Row& other) { return other.cells[i] == cells[i]; };
      const std::optional<double> step = StepAt(cells, i, {});
      if (!step || std::ranges::count_if(layout.rows, has_same_name) > 1) continue;
      layout.contents[i] = layout.contents[i + 1] = Content::kSetting;
      return step;
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<double> FindStatedStep(const Sample& sample, TableLayout& layout) {
  const std::optional<double> above = FindAbove(sample, layout);
  return above ? above : FindBeside(layout);
}

}  // namespace leadlag::client
