#include "client/options/values.h"

#include <algorithm>
#include <limits>

#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "base/errors.h"
#include "client/reading/io/text.h"

namespace leadlag::client {
namespace {

// "0,5;1" could be three numbers, or two with decimal commas.
absl::Status CheckCommas(const AnyFlag& flag) {
  const std::string& text = flag.text();
  bool has_doubt = false;
  for (size_t at = 1; at + 1 < text.size(); ++at) {
    if (text[at] != ',' || !IsDigit(text[at - 1]) || !IsDigit(text[at + 1])) continue;
    const size_t end = text.find_first_not_of("0123456789", at + 1);
    const size_t start = text.find_last_not_of("-+0123456789", at - 1);
    // Such as the first or second word of "0,5 1" and "1 2,5".
    const bool stands_among_blanks =
        (start == std::string::npos || text[start] != ',') &&
        (end == std::string::npos || text[end] != ',') &&
        std::ranges::count(text, ',') + 1 < std::ssize(SplitList(text));
    has_doubt = has_doubt || Contains(text, ";") || (stands_among_blanks && !Contains(text, "."));
  }
  if (!has_doubt) return absl::OkStatus();
  return Invalid(
      "{} is {}, whose commas could be decimal marks; write decimals with a point and part the "
      "numbers with commas alone, as in 0.5,1",
      flag.mention(), Quoted(text));
}

absl::StatusOr<double> ParseWord(const AnyFlag& flag, const std::string& word, Unit unit) {
  if (const std::optional<double> value = ParseQuantity(word, unit)) return *value;
  std::string_view what = "a number";
  if (unit == Unit::kSeconds) what = "a time, such as 0.01, 10ms or 5min";
  if (unit == Unit::kHertz) what = "a frequency, such as 50, 44.1kHz or 30rad/s";
  return Invalid("{} has {}, which is not {}", flag.mention(), Quoted(word), what);
}

absl::StatusOr<Numbers> ParseEach(const AnyFlag& flag, Unit unit) {
  std::string tight = flag.text();
  std::erase(tight, ' ');
  if (Contains("," + tight + ",", ",,") && !tight.empty()) {
    return Invalid("{} is {}, which has an empty entry; write 0 for a zero", flag.mention(),
                   Quoted(flag.text()));
  }
  Numbers numbers;
  for (const std::string& word : SplitList(flag.text())) {
    LEADLAG_ASSIGN_OR_RETURN(numbers.emplace_back(), ParseWord(flag, word, unit));
  }
  return numbers;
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
  return Invalid("{} is {}, but must be a whole number from 0 to {}", flag.mention(),
                 Quoted(flag.text()), std::numeric_limits<uint32_t>::max());
}

absl::StatusOr<Words> ParseWords(const AnyFlag& flag) {
  return Words(absl::StrSplit(flag.text(), ',', absl::SkipEmpty()));
}

absl::StatusOr<Roots> ParseRoots(const AnyFlag& flag) {
  LEADLAG_RETURN_IF_ERROR(CheckCommas(flag));
  Roots roots;
  for (const std::string& word : SplitList(absl::StrReplaceAll(
           flag.text(), {{" + ", "+"}, {" - ", "-"}, {" +- ", "±"}, {" +/- ", "±"}}))) {
    const Roots some = ParseRoot(word);
    if (some.empty())
      return Invalid("{} has {}, which is not a root such as -2, -1+3j or -1±3j", flag.mention(),
                     Quoted(word));
    roots.insert(roots.end(), some.begin(), some.end());
  }
  return roots;
}

absl::StatusOr<Numbers> ParseMatrix(const AnyFlag& flag) { return ParseEach(flag, Unit::kNone); }

Parser<Numbers> ListOf(Unit unit) {
  return [unit](const AnyFlag& flag) -> absl::StatusOr<Numbers> {
    LEADLAG_RETURN_IF_ERROR(CheckCommas(flag));
    return ParseEach(flag, unit);
  };
}

Parser<Numbers> TupleOf(size_t least, size_t most, const char* shape, Unit unit) {
  return [=](const AnyFlag& flag) -> absl::StatusOr<Numbers> {
    LEADLAG_ASSIGN_OR_RETURN(Numbers numbers, ListOf(unit)(flag));
    if (numbers.size() < least || numbers.size() > most) {
      return Invalid("{} is {}, but must be {}", flag.mention(), Quoted(flag.text()), shape);
    }
    numbers.resize(most);
    return numbers;
  };
}

absl::StatusOr<size_t> ParseChoice(const AnyFlag& flag, const Words& choices,
                                   const Aliases& aliases) {
  const auto alias = aliases.find(Lower(flag.text()));
  const auto found =
      std::ranges::find(choices, alias == aliases.end() ? Lower(flag.text()) : alias->second);
  if (found != choices.end()) return found - choices.begin();
  return Invalid("{} is {}, but must be one of {}", flag.mention(), Quoted(flag.text()),
                 absl::StrJoin(choices, ", "));
}

}  // namespace leadlag::client
