#include "client/cli/commands/flags/values.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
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

bool ParseComplex(std::string word, std::complex<double>& root) {
  double real = 0;
  double imag = 0;
  if (word.ends_with('j') || word.ends_with('i')) {
    word.pop_back();
    size_t sign = word.size();
    do {
      sign = sign == 0 ? std::string::npos : word.find_last_of("+-", sign - 1);
    } while (sign != std::string::npos && sign > 0 &&
             (word[sign - 1] == 'e' || word[sign - 1] == 'E'));
    const size_t start = sign == std::string::npos ? 0 : sign;
    const std::string digits = word.substr(start);
    if (!absl::SimpleAtod(HasDigit(digits) ? digits : digits + "1", &imag)) return false;
    word = start == 0 ? "0" : word.substr(0, start);
  }
  if (!absl::SimpleAtod(word, &real)) return false;
  root = {real, imag};
  return true;
}

Words SplitList(const std::string& text) {
  return absl::StrSplit(text, absl::ByAnyChar(",; \t\n[]()"), absl::SkipEmpty());
}

absl::StatusOr<double> ParseWord(const AnyFlag& flag, const std::string& word, Unit unit) {
  if (const std::optional<double> value = ParseQuantity(word, unit)) return *value;
  std::string_view what = "a number";
  if (unit == Unit::kSeconds) what = "a time, such as 0.01, 10ms or 5min";
  if (unit == Unit::kHertz) what = "a frequency, such as 50 or 44.1kHz";
  return Invalid("--{} has {}, which is not {}", flag.name(), Quoted(word), what);
}

}  // namespace

absl::StatusOr<double> ParsePlain(const AnyFlag& flag) {
  return ParseWord(flag, flag.text(), Unit::kNone);
}
absl::StatusOr<double> ParseSeconds(const AnyFlag& flag) {
  return ParseWord(flag, flag.text(), Unit::kSeconds);
}
absl::StatusOr<double> ParseHertz(const AnyFlag& flag) {
  return ParseWord(flag, flag.text(), Unit::kHertz);
}

absl::StatusOr<uint32_t> ParseCount(const AnyFlag& flag) {
  if (uint32_t count = 0; absl::SimpleAtoi(flag.text(), &count)) return count;
  return Invalid("--{} is {}, but must be a whole number from 0 to {}", flag.name(),
                 Quoted(flag.text()), std::numeric_limits<uint32_t>::max());
}

absl::StatusOr<Words> ParseWords(const AnyFlag& flag) {
  return Words(absl::StrSplit(flag.text(), ',', absl::SkipEmpty()));
}

absl::StatusOr<Roots> ParseRoots(const AnyFlag& flag) {
  Roots roots;
  for (const std::string& word :
       SplitList(absl::StrReplaceAll(flag.text(), {{" + ", "+"}, {" - ", "-"}}))) {
    if (ParseComplex(word, roots.emplace_back())) continue;
    return Invalid("--{} has {}, which is not a root such as -2 or -1+3j", flag.name(),
                   Quoted(word));
  }
  return roots;
}

Parser<Numbers> ListOf(Unit unit) {
  return [unit](const AnyFlag& flag) -> absl::StatusOr<Numbers> {
    std::string tight = flag.text();
    std::erase(tight, ' ');
    if (Contains("," + tight + ",", ",,") && !tight.empty()) {
      return Invalid("--{} is {}, which has an empty entry; write 0 for a zero", flag.name(),
                     Quoted(flag.text()));
    }
    Numbers numbers;
    for (const std::string& word : SplitList(flag.text())) {
      LEADLAG_ASSIGN_OR_RETURN(numbers.emplace_back(), ParseWord(flag, word, unit));
    }
    return numbers;
  };
}

Parser<Numbers> TupleOf(size_t least, size_t most, const char* shape, Unit unit) {
  return [=](const AnyFlag& flag) -> absl::StatusOr<Numbers> {
    LEADLAG_ASSIGN_OR_RETURN(Numbers numbers, ListOf(unit)(flag));
    if (numbers.size() < least || numbers.size() > most) {
      return Invalid("--{} is {}, but must be {}", flag.name(), Quoted(flag.text()), shape);
    }
    numbers.resize(most);
    return numbers;
  };
}

absl::StatusOr<size_t> ParseChoice(const AnyFlag& flag, const Words& choices) {
  const auto found = std::ranges::find(choices, Lower(flag.text()));
  if (found != choices.end()) return found - choices.begin();
  return Invalid("--{} is {}, but must be one of {}", flag.name(), Quoted(flag.text()),
                 absl::StrJoin(choices, ", "));
}

}  // namespace leadlag::cli
