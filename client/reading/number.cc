#include "client/reading/number.h"

#include <fast_float/fast_float.h>
#include <fmt/compile.h>

#include <array>
#include <cmath>

#include "absl/strings/str_replace.h"
#include "client/reading/io/text.h"

namespace leadlag::client {
namespace {

bool ParseWhole(std::string_view text, double& value) {
  const auto [stop, error] = fast_float::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && stop == text.data() + text.size();
}

bool IsPlainNumber(std::string_view text) {
  double value = 0;
  return ParseWhole(text, value);
}

// Takes off a sign, wherever it is written, and returns whether it was a minus.
bool TakeSign(std::string_view& text) {
  if (text.size() > 2 && text.front() == '(' && text.back() == ')') {
    text = text.substr(1, text.size() - 2);
    return true;
  }
  if (text.starts_with('-') || text.starts_with('+')) {
    return std::exchange(text, text.substr(1)).front() == '-';
  }
  if (!text.ends_with('-')) return false;
  text.remove_suffix(1);
  return true;
}

// The digits of a whole number, whose thousands may be set apart.
std::optional<std::string> Ungrouped(std::string_view whole, char separator) {
  const size_t first = whole.find_first_not_of("0123456789");
  if (first == std::string_view::npos) return std::string(whole);
  const char used = whole[first];
  if ((used != separator && used != ' ' && used != '\'') || first == 0 || first > 3 ||
      whole[0] == '0') {
    return std::nullopt;
  }
  std::string digits(whole.substr(0, first));
  for (size_t at = first; at < whole.size(); at += 4) {
    const std::string_view group = whole.substr(at + 1, 3);
    if (whole[at] != used || group.size() != 3 || !AllDigits(group)) return std::nullopt;
    digits += group;
  }
  return digits;
}

std::optional<std::string> PlainWith(std::string_view cell, char decimal, char thousands) {
  constexpr size_t kLongestNumber = 1100;
  if (cell.size() > kLongestNumber) return std::nullopt;
  const std::string ascii = absl::StrReplaceAll({cell.data(), cell.size()}, {{"−", "-"},
                                                                             {"\u00a0", " "},
                                                                             {"\u202f", " "},
                                                                             {"’", "'"},
                                                                             {"０", "0"},
                                                                             {"１", "1"},
                                                                             {"２", "2"},
                                                                             {"３", "3"},
                                                                             {"４", "4"},
                                                                             {"５", "5"},
                                                                             {"６", "6"},
                                                                             {"７", "7"},
                                                                             {"８", "8"},
                                                                             {"９", "9"},
                                                                             {"．", "."},
                                                                             {"－", "-"},
                                                                             {"D+", "e+"},
                                                                             {"D-", "e-"}});
  std::string_view text = Trim(ascii);
  const bool is_negative = TakeSign(text);
  const size_t whole_end =
      std::min(text.find_first_of(std::string{decimal, 'e', 'E'}), text.size());
  const std::optional<std::string> whole = Ungrouped(text.substr(0, whole_end), thousands);
  if (!whole) return std::nullopt;
  std::string plain = (is_negative ? "-" : "") + *whole + std::string(text.substr(whole_end));
  std::ranges::replace(plain, decimal, '.');
  return IsPlainNumber(plain) ? std::optional(plain) : std::nullopt;
}

}  // namespace

bool IsMissing(std::string_view cell) {
  if (cell == "MM") return true;
  return cell.size() <= 12 &&
         IsOneOf(Lower(cell),
                 {"",     "nan",  "-nan", "+nan",     "na",          "n/a",      "#n/a",
                  "<na>", "null", "none", "unknown",  "unavailable", "-",        "--",
                  "inf",  "-inf", "+inf", "infinity", "-infinity",   "+infinity"});
}

std::optional<std::string> PlainNumber(std::string_view cell, DecimalMark mark) {
  std::optional<std::string> by_point = PlainWith(cell, '.', ',');
  std::optional<std::string> by_comma = PlainWith(cell, ',', '.');
  if (mark == DecimalMark::kPoint) return by_point;
  if (mark == DecimalMark::kComma) return by_comma;
  if (by_point && by_comma && Contains(cell, ",")) return std::nullopt;
  return by_point ? by_point : by_comma;
}

bool ReadSample(std::string_view cell, DecimalMark mark, double& value) {
  if (mark != DecimalMark::kComma) {
    if (ParseWhole(cell, value)) return true;
  } else if (!Contains(cell, ".")) {
    std::string pointed(cell);
    std::ranges::replace(pointed, ',', '.');
    if (ParseWhole(pointed, value)) return true;
  }
  value = NAN;
  if (IsMissing(cell)) return true;
  const std::optional<std::string> plain = PlainNumber(cell, mark);
  return plain && ParseWhole(*plain, value);
}

bool IsNumber(std::string_view cell) {
  if (IsPlainNumber(cell)) return HasDigit(cell);
  const bool has_wide_digit = Contains(cell, "\xEF\xBC");
  return (HasDigit(cell) || has_wide_digit) &&
         (PlainWith(cell, '.', ',') || PlainWith(cell, ',', '.'));
}

DecimalMark MarkOf(std::string_view cell) {
  if (cell.find_first_of(".,") == std::string_view::npos) return DecimalMark::kUnknown;
  const bool by_point = PlainWith(cell, '.', ',').has_value();
  if (by_point == PlainWith(cell, ',', '.').has_value()) return DecimalMark::kUnknown;
  return by_point ? DecimalMark::kPoint : DecimalMark::kComma;
}

std::string AsDigits(std::string_view cell) {
  double value = 0;
  const bool is_whole = !AllDigits(cell) && ReadSample(cell, DecimalMark::kUnknown, value) &&
                        value >= 0 && value < 1e15 && value == std::floor(value);
  return is_whole ? fmt::format("{:.0f}", value) : std::string(cell);
}

bool IsSpreadsheetError(std::string_view cell) {
  return IsOneOf(cell, {"#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"});
}

WithUnit SplitUnit(std::string_view cell) {
  for (const std::string_view prefix : {"$", "€", "£"}) {
    if (cell.starts_with(prefix) && IsNumber(cell.substr(prefix.size())))
      return {prefix, cell.substr(prefix.size())};
  }
  size_t end = cell.find_last_of("0123456789") + 1;
  // A unit may end in a power, as in m/s2.
  if (const size_t blank = cell.rfind(' '); blank + 1 < end && !IsDigit(cell[blank + 1]))
    end = blank;
  if (end == 0 || end >= cell.size()) return {{}, cell};
  const std::string_view unit = cell.substr(end);
  const std::string_view number = cell.substr(0, end);
  // "12a" and "3rd" are labels.
  const bool is_unit =
      unit.starts_with(' ') || unit.starts_with("\u00a0") || unit.starts_with("°") ||
      number.find_first_of(".,") != std::string_view::npos ||
      IsOneOf(unit, {"%",   "V",   "mV", "mA", "W",   "kW", "kWh", "Hz", "Pa", "hPa",
                     "ppm", "rpm", "lx", "dB", "dBm", "mm", "cm",  "kg", "ms", "℃"});
  const bool fits = unit.size() <= (Contains(unit, "/") ? 10 : 6) &&
                    unit.find_first_of(",\"\n") == std::string_view::npos;
  return is_unit && fits && !IsNumber(cell) && IsNumber(number) ? WithUnit{{}, number, unit}
                                                                : WithUnit{{}, cell};
}

bool IsNearlyNumber(std::string_view cell) {
  if (IsSpreadsheetError(cell) || SplitUnit(cell).number.size() < cell.size()) return true;
  return !cell.empty() && Contains("<>~", cell.substr(0, 1)) && IsNumber(cell.substr(1));
}

void AppendNumber(double value, std::string& out) {
  std::array<char, 32> digits;
  out.append(digits.data(),
             fmt::format_to(digits.data(), FMT_COMPILE("{}"), value) - digits.data());
}

std::string FormatNumber(double value) {
  std::string text;
  AppendNumber(value, text);
  return text;
}

}  // namespace leadlag::client
