#include "server/system/expression_tokens.h"

#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"
#include "server/system/printout.h"

namespace leadlag::design {
namespace {

constexpr size_t kLongestExpression = 4096;

struct Spelling {
  std::string_view written;
  Symbol symbol;
  std::string_view text = {};
};

// Longer spellings come before their prefixes.
constexpr std::array kSpellings = std::to_array<Spelling>({
    {"sqrt", Symbol::kSqrt},    {"s", Symbol::kS},          {"pi", Symbol::kPi},
    {"π", Symbol::kPi},         {"+", Symbol::kPlus},       {"-", Symbol::kMinus},
    {"−", Symbol::kMinus},      {"**", Symbol::kPower},     {"^", Symbol::kPower},
    {"*", Symbol::kTimes},      {"×", Symbol::kTimes},      {"·", Symbol::kTimes},
    {"/", Symbol::kOver},       {"(", Symbol::kOpen, ")"},  {")", Symbol::kClose, ")"},
    {"[", Symbol::kOpen, "]"},  {"]", Symbol::kClose, "]"}, {"{", Symbol::kOpen, "}"},
    {"}", Symbol::kClose, "}"}, {"²", Symbol::kPower, "2"}, {"³", Symbol::kPower, "3"},
    {"⁴", Symbol::kPower, "4"}, {"exp", Symbol::kExp},      {"e^", Symbol::kExp},
    {"e**", Symbol::kExp},
});

bool StartsCharacter(char byte) { return (static_cast<unsigned char>(byte) & 0xC0) != 0x80; }

size_t CountCharacters(std::string_view text) {
  return static_cast<size_t>(std::ranges::count_if(text, StartsCharacter));
}

size_t SkipDigits(std::string_view text, size_t at) {
  return std::min(text.find_first_not_of("0123456789", at), text.size());
}

// 0 if `text` does not start with a number.
size_t NumberLength(std::string_view text) {
  size_t end = SkipDigits(text, 0);
  if (text.substr(end).starts_with('.')) end = SkipDigits(text, end + 1);
  if (end == 0 || text.substr(0, end) == ".") return 0;
  if (!text.substr(end).starts_with('e')) return end;
  const std::string_view exponent = text.substr(end + 1);
  const size_t digits = end + (exponent.starts_with('-') || exponent.starts_with('+') ? 2 : 1);
  return SkipDigits(text, digits) > digits ? SkipDigits(text, digits) : end;
}

// The length of a name and an equals sign at the start, such as "g(s) =".
size_t LabelLength(std::string_view text) {
  const size_t equals = text.find('=');
  if (equals == std::string_view::npos) return 0;
  std::string label(text.substr(0, equals));
  std::erase_if(label, absl::ascii_isspace);
  if (label.ends_with("(s)")) label.resize(label.size() - 3);
  return label.size() == 1 && absl::ascii_isalpha(label[0]) && label != "s" ? equals + 1 : 0;
}

absl::Status Unexpected(std::string_view rest, size_t position) {
  size_t length = 1;
  while (length < rest.size() && !StartsCharacter(rest[length])) ++length;
  const std::string_view hint = rest[0] == ','
                                    ? "write decimals with a point"
                                    : "use numbers, s, pi, sqrt, exp, + - * / ^ and brackets";
  return ExpressionError(
      position, fmt::format("{} is not understood; {}", Quoted(rest.substr(0, length)), hint));
}

}  // namespace

absl::Status ExpressionError(size_t position, std::string_view cause) {
  return Invalid("{}expression, at character {}: {}", Complaint{kBadValue, "expression"}, position,
                 cause);
}

absl::StatusOr<std::vector<Token>> Tokenize(std::string_view text) {
  if (const size_t length = CountCharacters(text); length > kLongestExpression) {
    return ExpressionError(
        kLongestExpression + 1,
        fmt::format("it has {} characters, but the limit is {}", length, kLongestExpression));
  }
  std::string lower = absl::AsciiStrToLower(std::string(text));
  LEADLAG_ASSIGN_OR_RETURN(const std::optional<FractionBar> bar, BlankPrintout(lower));
  std::vector<Token> tokens;
  size_t at = LabelLength(lower);
  size_t position = CountCharacters(text.substr(0, at)) + 1;
  // The brackets of a printed fraction are a kind that cannot be typed.
  const auto add = [&](Symbol symbol) { tokens.push_back({symbol, "end", position}); };
  if (bar) add(Symbol::kOpen);
  while (at < lower.size()) {
    if (bar && at == bar->line) add(Symbol::kClose);
    if (bar && at == bar->dashes)
      std::ranges::for_each(std::array{Symbol::kOver, Symbol::kOpen}, add);
    const std::string_view rest = std::string_view(lower).substr(at);
    size_t length = NumberLength(rest);
    if (length > 0) {
      tokens.push_back({Symbol::kNumber, std::string(rest.substr(0, length)), position});
    } else if (absl::ascii_isspace(rest[0])) {
      length = 1;
    } else if (rest.starts_with("\u00a0")) {
      length = 2;
    } else {
      const auto* const spelling = std::ranges::find_if(
          kSpellings, [&](const Spelling& known) { return rest.starts_with(known.written); });
      if (spelling == kSpellings.end()) return Unexpected(text.substr(at), position);
      length = spelling->written.size();
      tokens.push_back({spelling->symbol, std::string(spelling->text), position});
      if (spelling->symbol == Symbol::kPower && !spelling->text.empty()) {
        tokens.push_back({Symbol::kNumber, std::string(spelling->text), position});
      }
    }
    position += CountCharacters(text.substr(at, length));
    at += length;
  }
  if (bar) add(Symbol::kClose);
  tokens.push_back({Symbol::kEnd, "", position});
  return tokens;
}

}  // namespace leadlag::design
