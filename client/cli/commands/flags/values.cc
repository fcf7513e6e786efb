#include "client/cli/commands/flags.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "base/errors.h"
#include "client/cli/formats/time/timestamp.h"
#include "client/cli/io/text.h"

namespace leadlag::cli {
namespace {

// The suffix's size in units of 1e-9.
std::optional<int64_t> SizeOf(std::string_view suffix, Unit unit) {
  if (unit == Unit::kSeconds) return UnitNs(suffix);
  if (unit != Unit::kHertz) return std::nullopt;
  if (suffix == "mHz") return 1'000'000;
  if (suffix == "MHz") return 1'000'000 * kSecondNs;
  if (Lower(suffix) == "hz") return kSecondNs;
  return IsOneOf(Lower(suffix), {"khz", "k"}) ? std::optional(1000 * kSecondNs) : std::nullopt;
}

std::optional<double> ParseQuantity(const std::string& word, Unit unit) {
  double value = 0;
  if (absl::SimpleAtod(word, &value)) return value;
  const size_t end = word.find_last_of("0123456789.") + 1;
  std::string digits = word.substr(0, end);
  std::optional<int64_t> size = SizeOf(Trim(std::string_view(word).substr(end)), unit);
  if (!size) return std::nullopt;
  // The power of ten goes into the text, so that 10ms is the same double as 0.01.
  int exponent = 0;
  if (const size_t e = digits.find_first_of("eE"); e != std::string::npos) {
    if (!absl::SimpleAtoi(digits.substr(e + 1), &exponent) || exponent < -999 || exponent > 999)
      return std::nullopt;
    digits.resize(e);
  }
  for (exponent -= 9; *size % 10 == 0; *size /= 10) ++exponent;
  if (!absl::SimpleAtod(fmt::format("{}e{}", digits, exponent), &value)) return std::nullopt;
  return value * static_cast<double>(*size);
}

}  // namespace

std::vector<std::string> SplitList(const std::string& text) {
  return absl::StrSplit(text, absl::ByAnyChar(",; \t\n[]()"), absl::SkipEmpty());
}

std::string Flags::Text(std::string_view name) const {
  return Has(name) ? values_.find(name)->second : "";
}

std::vector<std::string> Flags::Words(std::string_view name) const {
  return absl::StrSplit(Text(name), ',', absl::SkipEmpty());
}

double Flags::Parse(std::string_view name, const std::string& word, Unit unit) {
  if (const std::optional<double> value = ParseQuantity(word, unit)) return *value;
  std::string_view what = "a number";
  if (unit == Unit::kSeconds) what = "a time, such as 0.01, 10ms or 5min";
  if (unit == Unit::kHertz) what = "a frequency, such as 50 or 44.1kHz";
  Fail(Invalid("--{} has {}, which is not {}", name, Quoted(word), what));
  return 1;
}

std::optional<double> Flags::Number(std::string_view name, Unit unit) {
  return Has(name) ? std::optional(Parse(name, Text(name), unit)) : std::nullopt;
}

std::vector<double> Flags::Numbers(std::string_view name, Unit unit) {
  std::string tight = Text(name);
  std::erase(tight, ' ');
  if (Contains("," + tight + ",", ",,") && !tight.empty()) {
    Fail(Invalid("--{} is {}, which has an empty entry; write 0 for a zero", name,
                 Quoted(Text(name))));
  }
  std::vector<double> numbers;
  for (const std::string& word : SplitList(Text(name))) numbers.push_back(Parse(name, word, unit));
  return numbers;
}

std::vector<double> Flags::Tuple(std::string_view name, size_t least, size_t most,
                                 std::string_view shape, Unit unit) {
  std::vector<double> numbers = Numbers(name, unit);
  if (numbers.size() < least || numbers.size() > most) {
    Fail(Invalid("--{} is {}, but must be {}", name, Quoted(Text(name)), shape));
  }
  numbers.resize(most);
  return numbers;
}

std::optional<uint32_t> Flags::Count(std::string_view name) {
  if (!Has(name)) return std::nullopt;
  uint32_t count = 0;
  if (absl::SimpleAtoi(Text(name), &count)) return count;
  Fail(Invalid("--{} is {}, but must be a whole number from 0 to {}", name, Quoted(Text(name)),
               std::numeric_limits<uint32_t>::max()));
  return std::nullopt;
}

std::optional<size_t> Flags::Choice(std::string_view name,
                                    std::initializer_list<std::string_view> choices) {
  if (!Has(name)) return std::nullopt;
  const auto* const found = std::ranges::find(choices, Lower(Text(name)));
  if (found != choices.end()) return found - choices.begin();
  std::string list;
  for (const std::string_view choice : choices)
    list.append(list.empty() ? "" : ", ").append(choice);
  Fail(Invalid("--{} is {}, but must be one of {}", name, Quoted(Text(name)), list));
  return std::nullopt;
}

void Flags::Needs(std::initializer_list<std::string_view> names, bool is_met,
                  std::string_view what) {
  for (const std::string_view name : names) {
    if (Has(name) && !is_met) Fail(Invalid("--{} has no effect without {}", name, what));
  }
}

void Flags::Excludes(std::string_view name, std::string_view other) {
  if (Has(name) && Has(other)) Fail(Invalid("give --{} or --{}, not both", name, other));
}

}  // namespace leadlag::cli
