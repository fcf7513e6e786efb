// Recursive descent over
//
//   sum     = product {("+" | "-") product}
//   product = run {("*" | "/") run}
//   run     = signed {power}                  implied multiplication
//   signed  = {"+" | "-"} power
//   power   = atom ["^" signed]
//   atom    = number | "s" | "pi" | ["sqrt" | "exp" | "e^"] "(" sum ")"
#include <algorithm>
#include <cmath>
#include <utility>

#include "base/limits.h"
#include "server/numerics/work_budget.h"
#include "server/system/expression_tokens.h"
#include "server/system/rational.h"

namespace leadlag::design {
namespace {

constexpr size_t kDeepestNesting = 64;
// Room for a product of 32 doubles, and no more.
constexpr int64_t kLargestExponent = 40'000;

using Value = absl::StatusOr<TransferFunction>;

TransferFunction Constant(Real value) { return {{std::move(value)}, {1}}; }
bool IsConstant(const TransferFunction& h) {
  return h.num.size() == 1 && h.den.size() == 1 && h.delay_seconds == 0;
}
Real ValueOf(const TransferFunction& constant) { return constant.num[0] / constant.den[0]; }

absl::Status OutOfRange(const Token& token) {
  return ExpressionError(token.position, "a number here is too large or too small");
}

Value Checked(TransferFunction h, const Token& token) {
  LEADLAG_RETURN_IF_ERROR(WorkBudget::Status());
  if (std::max(h.num.size(), h.den.size()) > kMaxOrder + 1) {
    return ExpressionError(token.position,
                           fmt::format("the order passes the limit of {}", kMaxOrder));
  }
  for (const Polynomial* p : {&h.num, &h.den}) {
    for (const Real& c : *p) {
      if (!c.IsZero() && std::abs(c.Exponent()) > kLargestExponent) return OutOfRange(token);
    }
  }
  return h;
}

Value Quotient(const TransferFunction& left, const TransferFunction& right, const Token& token) {
  if (IsZero(right.num)) return ExpressionError(token.position, "this divides by zero");
  return Checked(left / right, token);
}

Value Raise(const TransferFunction& base, const Real& exponent, const Token& token) {
  if (IsConstant(base) && !IsZero(base.num)) {
    if (ValueOf(base) < 0 && !exponent.IsWhole()) {
      return ExpressionError(token.position, "a negative number has no real root");
    }
    const Real power = Pow(ValueOf(base), exponent);
    return power.IsZero() ? OutOfRange(token) : Checked(Constant(power), token);
  }
  if (!exponent.IsWhole()) return ExpressionError(token.position, "a power of s must be whole");
  if (base.delay_seconds != 0 && Abs(exponent) > kMaxOrder)
    return ExpressionError(token.position, "write this power of a delay as one exp");
  // One factor too many is enough to be refused.
  const auto count =
      static_cast<size_t>(std::min(Abs(exponent).ToDouble(), static_cast<double>(kMaxOrder + 1)));
  TransferFunction power = Constant(1);
  for (size_t k = 0; k < count; ++k) {
    LEADLAG_ASSIGN_OR_RETURN(power, Checked(power * base, token));
  }
  return exponent < 0 ? Quotient(Constant(1), power, token) : power;
}

// exp(a - L s) is a gain and a dead time.
Value Exponential(const TransferFunction& argument, const Token& token) {
  if (argument.den.size() > 1 || argument.num.size() > 2 || argument.delay_seconds != 0) {
    return ExpressionError(token.position, "exp may only be a plain delay, such as exp(-1.5s)");
  }
  const Real gain = Exp(argument.num[0] / argument.den[0]);
  const double delay_seconds = -(Resized(argument.num, 2)[1] / argument.den[0]).ToDouble() + 0.0;
  if (gain.IsZero() || !std::isfinite(delay_seconds)) return OutOfRange(token);
  return Checked({{gain}, {1}, delay_seconds}, token);
}

Value ParseNumber(const Token& token) {
  const std::string_view digits = std::string_view(token.text).substr(0, token.text.find('e'));
  const bool is_zero = digits.find_first_not_of("0.") == std::string_view::npos;
  std::optional<Real> number = Real::FromDecimal(token.text);
  if (!number || number->IsZero() != is_zero) return OutOfRange(token);
  return Checked(Constant(*std::move(number)), token);
}

// NOLINTBEGIN(misc-no-recursion): kDeepestNesting bounds it.
class Parser {
 public:
  explicit Parser(std::vector<Token> tokens) : tokens_(std::move(tokens)) {}

  Value ParseAll() {
    LEADLAG_ASSIGN_OR_RETURN(TransferFunction h, ParseSum());
    if (Next().symbol != Symbol::kEnd)
      return ExpressionError(Next().position, "this bracket was never opened");
    if (h.delay_seconds >= 0 && std::isfinite(h.delay_seconds)) return h;
    return BadField("expression",
                    "has the factor exp({}s), which would foretell its input; a dead time is "
                    "exp(-Ls), with L above 0",
                    -h.delay_seconds);
  }

 private:
  const Token& Next() const { return tokens_[at_]; }
  const Token& Take() { return tokens_[at_++]; }

  bool NextIs(std::initializer_list<Symbol> symbols) const {
    return std::ranges::find(symbols, Next().symbol) != symbols.end();
  }

  bool NextIsAtom() const {
    return NextIs(
        {Symbol::kNumber, Symbol::kS, Symbol::kPi, Symbol::kSqrt, Symbol::kExp, Symbol::kOpen});
  }

  Value ParseSum() {
    LEADLAG_ASSIGN_OR_RETURN(TransferFunction sum, ParseProduct());
    while (NextIs({Symbol::kPlus, Symbol::kMinus})) {
      const Token& sign = Next();
      LEADLAG_ASSIGN_OR_RETURN(const TransferFunction term, ParseProduct());
      if (!HaveSameDelay(sum, term)) {
        return ExpressionError(sign.position,
                               "these terms have different delays, but exp may only be a factor of "
                               "the whole system");
      }
      LEADLAG_ASSIGN_OR_RETURN(sum, Checked(sum + term, sign));
    }
    return sum;
  }

  Value ParseProduct() {
    LEADLAG_ASSIGN_OR_RETURN(TransferFunction product, ParseRun());
    while (NextIs({Symbol::kTimes, Symbol::kOver})) {
      const Token& operation = Take();
      LEADLAG_ASSIGN_OR_RETURN(const TransferFunction factor, ParseRun());
      LEADLAG_ASSIGN_OR_RETURN(product, operation.symbol == Symbol::kTimes
                                            ? Checked(product * factor, operation)
                                            : Quotient(product, factor, operation));
    }
    return product;
  }

  Value ParseRun() {
    LEADLAG_ASSIGN_OR_RETURN(TransferFunction product, ParseSigned());
    while (NextIsAtom()) {
      const Token& start = Next();
      // "s2" and "1 000" more likely mean s^2 and 1000 than products.
      if (start.symbol == Symbol::kNumber && tokens_[at_ - 1].symbol != Symbol::kPi) {
        return ExpressionError(start.position, "put * or ^ before this number");
      }
      LEADLAG_ASSIGN_OR_RETURN(const TransferFunction factor, ParsePower());
      LEADLAG_ASSIGN_OR_RETURN(product, Checked(product * factor, start));
    }
    return product;
  }

  Value ParseSigned() {
    double sign = 1;
    while (NextIs({Symbol::kPlus, Symbol::kMinus})) {
      if (Take().symbol == Symbol::kMinus) sign = -sign;
    }
    LEADLAG_ASSIGN_OR_RETURN(const TransferFunction power, ParsePower());
    return Constant(sign) * power;
  }

  Value ParsePower() {
    LEADLAG_ASSIGN_OR_RETURN(TransferFunction base, ParseAtom());
    if (Next().symbol != Symbol::kPower) return base;
    const Token& operation = Take();
    LEADLAG_ASSIGN_OR_RETURN(const TransferFunction exponent,
                             Nested(&Parser::ParseSigned, operation));
    if (!IsConstant(exponent))
      return ExpressionError(operation.position, "s cannot be an exponent");
    return Raise(base, ValueOf(exponent), operation);
  }

  Value ParseAtom() {
    if (!NextIsAtom()) {
      return ExpressionError(Next().position,
                             Next().symbol == Symbol::kEnd
                                 ? "it ends where a number, s or a bracket should be"
                                 : "a number, s or a bracket should be here");
    }
    if (Next().symbol == Symbol::kOpen) return ParseBracket();
    const Token& token = Take();
    if (token.symbol == Symbol::kNumber) return ParseNumber(token);
    if (token.symbol == Symbol::kS) return TransferFunction{{0, 1}, {1}};
    if (token.symbol == Symbol::kPi) return Constant(Real::Pi());
    const bool is_exp = token.symbol == Symbol::kExp;
    if (Next().symbol != Symbol::kOpen) {
      return ExpressionError(Next().position, is_exp ? "a delay needs a bracket, as in exp(-1.5s)"
                                                     : "sqrt needs a bracket");
    }
    LEADLAG_ASSIGN_OR_RETURN(const TransferFunction argument, ParseBracket());
    if (is_exp) return Exponential(argument, token);
    return IsZero(argument.num) ? Constant(0) : Raise(argument, 0.5, token);
  }

  Value ParseBracket() {
    const Token& open = Take();
    LEADLAG_ASSIGN_OR_RETURN(TransferFunction inside, Nested(&Parser::ParseSum, open));
    if (Next().symbol != Symbol::kClose || Next().text != open.text) {
      return ExpressionError(
          Next().position,
          fmt::format("the bracket at character {} needs its \"{}\"", open.position, open.text));
    }
    Take();
    return inside;
  }

  Value Nested(Value (Parser::*parse)(), const Token& token) {
    if (depth_ == kDeepestNesting) {
      return ExpressionError(token.position,
                             fmt::format("it is nested more than {} deep", kDeepestNesting));
    }
    ++depth_;
    Value value = (this->*parse)();
    --depth_;
    return value;
  }

  std::vector<Token> tokens_;
  size_t at_ = 0;
  size_t depth_ = 0;
};
// NOLINTEND(misc-no-recursion)

}  // namespace

absl::StatusOr<TransferFunction> ParseExpression(std::string_view text) {
  LEADLAG_ASSIGN_OR_RETURN(std::vector<Token> tokens, Tokenize(text));
  return Parser(std::move(tokens)).ParseAll();
}

}  // namespace leadlag::design
