// The C export. It must compute as rounded.cc does, and hold limits as engine/outlet.cc does.
#include <fmt/core.h>

#include <cfloat>
#include <cmath>

#include "absl/strings/str_replace.h"
#include "server/export/code.h"
#include "server/export/text.h"

namespace leadlag::design {
namespace {

using Column = Increments::Column;

// NAME and REAL stand for the name and the type.
constexpr std::string_view kHeader = R"(//
//   NAME_state state;
//   NAME_reset(&state, first_sample);  // Or 0, to start from rest.
//   REAL y = NAME_step(&state, x);  // Once a step, with a finite x.
#ifndef LEADLAG_EXPORT_NAME_H
#define LEADLAG_EXPORT_NAME_H

typedef struct {{
{members}}} NAME_state;
{helpers}
// Settles the filter, as if the input had always been x{integrals}.
static inline void NAME_reset(NAME_state *state, REAL x) {{
{reset}}}

static inline REAL NAME_step(NAME_state *state, REAL x) {{
{step}}}

#endif
)";

constexpr std::string_view kAdd = R"(
#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__)
typedef volatile REAL NAME_exact;  // Or the compiler would cancel the carry.
#else
typedef REAL NAME_exact;
#endif

// Adds to a state, and carries what rounding drops, so that slow filters do not stall.
static inline void NAME_add(NAME_state *state, int k, REAL increment) {
  const NAME_exact wanted = increment + state->carry[k];
  const NAME_exact sum = state->s[k] + wanted;
  const NAME_exact taken = sum - state->s[k];
  state->carry[k] = wanted - taken;
  state->s[k] = sum;
}

static inline void NAME_set(NAME_state *state, int k, REAL value) {
  state->s[k] = value;
  state->carry[k] = 0;
}
)";

struct Term {
  double factor;
  std::string variable;
};

class HeaderWriter {
 public:
  HeaderWriter(const Increments& form, size_t delay_steps, const ExportOptions& options)
      : form_(form),
        delay_steps_(delay_steps),
        options_(options),
        precision_(options.precision.value_or(Precision::kDouble)) {}

  std::string Write() const {
    const std::string text = fmt::format(
        kHeader, fmt::arg("members", Members()),
        fmt::arg("helpers", std::string(form_.size() > 0 ? kAdd : "") + Clamp()),
        fmt::arg("integrals", form_.first_integral < form_.size() ? ". The integral is empty" : ""),
        fmt::arg("reset", Reset()), fmt::arg("step", Step()));
    return absl::StrReplaceAll(text, {{"NAME", options_.name}, {"REAL", NameOf(precision_)}});
  }

 private:
  bool has_limits() const { return options_.limits != engine::Range(); }
  std::string Number(double value) const { return TypedLiteral(value, precision_); }

  std::string Sum(const std::vector<Term>& terms) const {
    constexpr size_t kTermsOnALine = 3;
    std::string text;
    size_t count = 0;
    for (const auto& [factor, variable] : terms) {
      if (factor == 0) continue;
      if (count > 0) text += count % kTermsOnALine == 0 ? "\n      " : " ";
      text += count++ == 0 ? (factor < 0 ? "-" : "") : (factor < 0 ? "- " : "+ ");
      text += std::abs(factor) == 1 ? variable : Number(std::abs(factor)) + " * " + variable;
    }
    return count == 0 ? Number(0) + " * x" : text;
  }

  std::string Sum(const Column& per_state, double per_input, size_t first = 0) const {
    std::vector<Term> terms;
    for (size_t k = first; k < per_state.size(); ++k)
      terms.push_back({per_state[k], fmt::format("s[{}]", k)});
    terms.push_back({per_input, "x"});
    return Sum(terms);
  }

  double SteadyOutput() const {
    return RoundedTo(precision_, (form_.first_integral > 0 ? form_.steady[0] : 0) + form_.direct);
  }

  std::string Clamped(const std::string& value) const {
    return has_limits() ? "NAME_limit(" + value + ")" : value;
  }

  std::string Members() const {
    std::string text;
    if (form_.size() > 0) text = fmt::format("  REAL s[{0}];\n  REAL carry[{0}];\n", form_.size());
    if (delay_steps_ > 0) {
      text += fmt::format("  REAL waiting[{}];  // The outputs in the dead time.\n  long oldest;\n",
                          delay_steps_);
    }
    return text.empty() ? "  char unused;\n" : text;
  }

  std::string Clamp() const {
    if (!has_limits()) return "";
    std::string text = "\nstatic inline REAL NAME_limit(REAL y) {\n";
    if (std::isfinite(options_.limits.low))
      text += fmt::format("  if (y < {0}) return {0};\n", Number(options_.limits.low));
    if (std::isfinite(options_.limits.high))
      text += fmt::format("  if (y > {0}) return {0};\n", Number(options_.limits.high));
    return text + "  return y;\n}\n";
  }

  std::string Reset() const {
    std::string text;
    for (size_t k = 0; k < form_.size(); ++k)
      text += fmt::format("  NAME_set(state, {}, {});\n", k, Sum({{form_.steady[k], "x"}}));
    if (delay_steps_ > 0) {
      text += fmt::format(
          "  for (long i = 0; i < {}; ++i) state->waiting[i] = {};\n  state->oldest = 0;\n",
          delay_steps_, Clamped(Sum({{SteadyOutput(), "x"}})));
    }
    return text.empty() ? "  state->unused = 0;\n  (void)x;\n" : text;
  }

  std::string Step() const {
    std::string text = form_.size() > 0 ? "  const REAL *const s = state->s;\n" : "";
    if (form_.size() == 0 && delay_steps_ == 0) text = "  (void)state;\n";
    const std::string output = Sum(form_.output, form_.direct);
    if (has_limits() && form_.size() > 0) {
      text +=
          fmt::format("  const REAL unlimited = {};\n  const REAL y = NAME_limit(unlimited);\n{}",
                      output, AtLimits());
    } else {
      text += fmt::format("  const REAL y = {};\n{}", Clamped(output), Advance("  "));
    }
    if (delay_steps_ == 0) return text + "  return y;\n";
    return text + fmt::format(
                      "  const REAL delayed = state->waiting[state->oldest];\n"
                      "  state->waiting[state->oldest] = y;\n"
                      "  if (++state->oldest == {}) state->oldest = 0;\n  return delayed;\n",
                      delay_steps_);
  }

  std::string Advance(std::string_view indent) const {
    std::string increments;
    std::string additions;
    for (size_t k = 0; k < form_.size(); ++k) {
      increments +=
          fmt::format("{}const REAL d{} = {};\n", indent, k, Sum(form_.change[k], form_.input[k]));
      additions += fmt::format("{0}NAME_add(state, {1}, d{1});\n", indent, k);
    }
    return increments + additions;
  }

  // A standstill can round to just inside its limit, and must still count as at it.
  std::string IsStanding() const {
    const double ulps = 4 * (precision_ == Precision::kFloat ? FLT_EPSILON : DBL_EPSILON);
    const auto [low, high] = options_.limits;
    std::string text;
    if (std::isfinite(low)) {
      text = fmt::format("(unlimited <= {} && lasting <= {})", Number(low + ulps * std::abs(low)),
                         Number(low));
    }
    if (std::isfinite(high)) {
      text += fmt::format("{}(unlimited >= {} && lasting >= {})", text.empty() ? "" : " ||\n      ",
                          Number(high - ulps * std::abs(high)), Number(high));
    }
    return text;
  }

  std::string AtLimits() const {
    std::string text = fmt::format(
        "  // The part of the output that would not die away.\n  const REAL lasting = {};\n"
        "  if ({}) {{\n    // Stands still at the limit, so that nothing winds up.\n"
        "    const REAL limit = NAME_limit(lasting);\n",
        Sum(form_.output, SteadyOutput(), form_.first_integral), IsStanding());
    for (size_t k = 0; k < form_.size(); ++k) {
      text += fmt::format("    NAME_set(state, {}, {});\n", k,
                          Sum({{form_.per_output[k], "limit"}, {form_.per_input[k], "x"}}));
    }
    text += "  } else {\n";
    if (form_.first_integral > 0) {
      text +=
          "    if (unlimited < y || unlimited > y) {\n      // Shrinks the overshoot to fit.\n"
          "      const REAL share = (y - lasting) / (unlimited - lasting);\n";
      for (size_t k = 0; k < form_.first_integral; ++k) {
        text += fmt::format("      NAME_set(state, {0}, share * s[{0}] + (1 - share) * ({1}));\n",
                            k, Sum({{form_.steady[k], "x"}}));
      }
      text += "    }\n";
    }
    return text + Advance("    ") + "  }\n";
  }

  const Increments& form_;
  size_t delay_steps_;
  const ExportOptions& options_;
  Precision precision_;
};

}  // namespace

std::string CodeForC(const Increments& form, size_t delay_steps, const ExportOptions& options) {
  return HeaderWriter(form, delay_steps, options).Write();
}

}  // namespace leadlag::design
