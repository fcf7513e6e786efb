#include "client/options/quantity.h"

#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "client/reading/io/text.h"
#include "client/reading/io/time_units.h"
#include "server/system/transfer_function.h"

namespace leadlag::client {
namespace {

constexpr std::string_view kRadians = "rad/s";

// The suffix's size in units of 1e-9.
std::optional<int64_t> SizeOf(std::string_view suffix, Unit unit) {
  if (unit == Unit::kSeconds) return UnitNs(suffix);
  if (unit == Unit::kNone) return std::nullopt;
  if (suffix == "mHz") return 1'000'000;
  if (suffix == "MHz") return 1'000'000 * kSecondNs;
  if (Lower(suffix) == "hz") return kSecondNs;
  return IsOneOf(Lower(suffix), {"khz", "k"}) ? std::optional(1000 * kSecondNs) : std::nullopt;
}

std::optional<double> ScaleDigits(std::string digits, int64_t size) {
  double value = 0;
  // The power of ten goes into the text, so that 10ms is the same double as 0.01.
  int exponent = 0;
  if (const size_t e = digits.find_first_of("eE"); e != std::string::npos) {
    if (!absl::SimpleAtoi(digits.substr(e + 1), &exponent) || exponent < -999 || exponent > 999)
      return std::nullopt;
    digits.resize(e);
  }
  for (exponent -= 9; size % 10 == 0; size /= 10) ++exponent;
  if (!absl::SimpleAtod(fmt::format("{}e{}", digits, exponent), &value)) return std::nullopt;
  return value * static_cast<double>(size);
}

// Whether the character is a plus or a minus between two terms, outside any bracket.
bool JoinsTerms(const std::string& text, size_t at) {
  const std::string_view before = std::string_view(text).substr(0, at);
  return at > 0 && Contains("+-", text.substr(at, 1)) &&
         !Contains("eE*/^(+-", text.substr(at - 1, 1)) &&
         std::ranges::count(before, '(') == std::ranges::count(before, ')');
}

// Rounded once. A sum is refused, since 10-20 more likely means a range.
std::optional<double> Evaluate(const std::string& text) {
  if (Contains(absl::StrReplaceAll(Lower(text), {{"sqrt", ""}}), "s")) return std::nullopt;
  for (size_t at = 0; at < text.size(); ++at) {
    if (JoinsTerms(text, at)) return std::nullopt;
  }
  const absl::StatusOr<design::TransferFunction> h =
      design::Expand(design::Expression{text}, design::Reach());
  return h.ok() ? std::optional((h->num[0] / h->den[0]).ToDouble()) : std::nullopt;
}

// Where the unit begins.
size_t NumberEnd(const std::string& word) {
  const size_t pi = Lower(word).rfind("pi");
  return std::max(word.find_last_of("0123456789.)") + 1, pi == std::string::npos ? 0 : pi + 2);
}

bool IsUnit(const std::string& word) {
  return Lower(word) == kRadians || SizeOf(word, Unit::kSeconds) || SizeOf(word, Unit::kHertz);
}

std::optional<double> ParseImaginary(std::string text) {
  if (!text.ends_with('j') && (!text.ends_with('i') || text.ends_with("pi"))) return std::nullopt;
  text.pop_back();
  if (text.ends_with('*')) text.pop_back();
  if (text.empty() || text == "+" || text == "-") text += '1';
  return ParseQuantity(text, Unit::kNone);
}

}  // namespace

std::optional<double> ParseQuantity(const std::string& word, Unit unit) {
  double value = 0;
  if (absl::SimpleAtod(word, &value)) return value;
  const std::string number = word.substr(0, NumberEnd(word));
  const std::string suffix(Trim(std::string_view(word).substr(number.size())));
  if (suffix.empty()) return Evaluate(number);
  if (Lower(suffix) == kRadians && unit == Unit::kHertz) return Evaluate("(" + number + ")/(2pi)");
  if (Lower(suffix) == kRadians && unit == Unit::kRadiansPerSecond) return Evaluate(number);
  const std::optional<int64_t> size = SizeOf(suffix, unit);
  if (!size) return std::nullopt;
  if (unit != Unit::kRadiansPerSecond && absl::SimpleAtod(number, &value))
    return ScaleDigits(number, *size);
  if (!Evaluate(number)) return std::nullopt;
  return Evaluate(
      fmt::format("({})*{}e-9{}", number, *size, unit == Unit::kRadiansPerSecond ? "*2pi" : ""));
}

std::vector<std::complex<double>> ParseRoot(std::string word) {
  const bool is_pair = absl::StrReplaceAll({{"±", "+"}, {"+/-", "+"}, {"+-", "+"}}, &word) > 0;
  if (const std::optional<double> real = ParseQuantity(word, Unit::kRadiansPerSecond)) {
    return is_pair ? std::vector<std::complex<double>>{*real, -*real}
                   : std::vector<std::complex<double>>{*real};
  }
  size_t split = std::max<size_t>(word.size(), 1) - 1;
  while (split > 0 && !JoinsTerms(word, split)) --split;
  const std::optional<double> real =
      split == 0 ? 0.0 : ParseQuantity(word.substr(0, split), Unit::kNone);
  const std::optional<double> imag = ParseImaginary(word.substr(split));
  if (!real || !imag) return {};
  if (is_pair) return {{*real, *imag}, {*real, -*imag}};
  return {{*real, *imag}};
}

std::vector<std::string> SplitList(std::string text) {
  for (const std::string_view sign : {"*", "/", "^", "±"}) {
    for (const std::string& loose : {fmt::format(" {}", sign), fmt::format("{} ", sign)}) {
      while (absl::StrReplaceAll({{loose, std::string(sign)}}, &text) > 0) {
      }
    }
  }
  // A bracket is part of a quantity if it holds no separator, and touches an operator or a name.
  std::vector<size_t> opens;
  for (size_t at = 0; at < text.size(); ++at) {
    if (text[at] == '(') opens.push_back(at);
    if (text[at] != ')') continue;
    const size_t open = opens.empty() ? at : opens.back();
    if (!opens.empty()) opens.pop_back();
    const auto is_bound = [&](size_t beside) {
      return beside < text.size() && !Contains(",; \t\n[]()", text.substr(beside, 1));
    };
    if (text.find_first_of(",;", open) < at || open == at ||
        !(is_bound(open - 1) || is_bound(at + 1)))
      text[open] = text[at] = ' ';
  }
  for (const size_t open : opens) text[open] = ' ';
  std::vector<std::string> words;
  for (const absl::string_view piece :
       absl::StrSplit(text, absl::ByAnyChar(",; \t\n[]"), absl::SkipEmpty())) {
    const std::string word(piece);
    if (IsUnit(word) && !words.empty()) {
      words.back() += word;
    } else {
      words.push_back(word);
    }
  }
  return words;
}

}  // namespace leadlag::client
