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

constexpr std::string_view kAtLimits = R"(  const REAL level = state->level;
  const REAL offset = {offset};
  const REAL y = NAME_limit(level + offset);
  const REAL slack = {ulps} * ({sizes});
  const int beyond = {beyond};
  const REAL push = {push};
  const int side = state->side != 0 && state->side == (push > 0) - (push < 0) ? state->side : beyond;
  // The part of the output that would not die away.
  const REAL lasting = {lasting};
  const REAL limit = NAME_limit(lasting);
  if (side > 0 ? lasting > limit : side < 0 && lasting < limit) {{
    // Stands still at the limit, so that nothing winds up.
{standstill}    state->level = limit;
    state->side = side;
    state->push = {next_push};
  }} else {{
    state->side = 0;
{overshoot}{advance}  }}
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
  bool holds_state() const { return has_limits() && form_.size() > 0; }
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

  std::string Sum(const Column& per_state, double per_input, double per_level,
                  size_t first = 0) const {
    std::vector<Term> terms;
    for (size_t k = first; k < per_state.size(); ++k)
      terms.push_back({per_state[k], fmt::format("s[{}]", k)});
    terms.push_back({per_input, "x"});
    if (holds_state()) terms.push_back({per_level, "level"});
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
    if (holds_state())
      text +=
          "  REAL level;  // The last limit that it stood at, from which s counts.\n  int side;  "
          "// 1 or -1 while it stands at a limit.\n  REAL push;  // Towards that "
          "limit or away.\n";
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
    text += "  return y;\n}\n";
    return holds_state()
               ? text + "\nstatic inline REAL NAME_size(REAL y) { return y < 0 ? -y : y; }\n"
               : text;
  }

  std::string Reset() const {
    std::string text;
    for (size_t k = 0; k < form_.size(); ++k)
      text += fmt::format("  NAME_set(state, {}, {});\n", k, Sum({{form_.steady[k], "x"}}));
    if (holds_state()) text += "  state->level = 0;\n  state->side = 0;\n  state->push = 0;\n";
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
    const std::string output = Sum(form_.output, form_.direct, form_.output_per_level);
    text += holds_state() ? AtLimits(output)
                          : fmt::format("  const REAL y = {};\n{}", Clamped(output), Advance("  "));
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
      increments += fmt::format("{}const REAL d{} = {};\n", indent, k,
                                Sum(form_.change[k], form_.input[k], form_.change_per_level[k]));
      additions += fmt::format("{0}NAME_add(state, {1}, d{1});\n", indent, k);
    }
    return increments + additions;
  }

  // 1 above the limits and -1 below them.
  std::string Beyond() const {
    const auto from = [&](double limit) {
      return fmt::format("level {} {} + offset", limit < 0 ? '+' : '-', Number(std::abs(limit)));
    };
    const auto [low, high] = options_.limits;
    return (std::isfinite(high) ? from(high) + " > slack ? 1 : " : "") +
           (std::isfinite(low) ? from(low) + " < -slack ? -1 : 0" : "0");
  }

  // Rounding must neither start a standstill nor end one, or a slow filter could stick at a limit.
  std::string AtLimits(const std::string& offset) const {
    std::vector<Term> sizes = {{std::abs(form_.direct), "NAME_size(x)"},
                               {std::abs(form_.output_per_level), "NAME_size(level)"}};
    std::string standstill;
    double lasting_per_level = 0;
    for (size_t k = 0; k < form_.size(); ++k) {
      sizes.push_back({std::abs(form_.output[k]), fmt::format("NAME_size(s[{}])", k)});
      standstill +=
          fmt::format("    NAME_set(state, {}, {});\n", k, Sum({{form_.per_input[k], "x"}}));
      if (k >= form_.first_integral) lasting_per_level = 1;
    }
    return fmt::format(
        kAtLimits, fmt::arg("offset", offset),
        fmt::arg("ulps", Number(8 * (precision_ == Precision::kFloat ? FLT_EPSILON : DBL_EPSILON))),
        fmt::arg("sizes", Sum(sizes)), fmt::arg("beyond", Beyond()),
        fmt::arg("lasting",
                 Sum(form_.output, SteadyOutput(), lasting_per_level, form_.first_integral)),
        fmt::arg("push", Sum({{1, "state->push"}, {form_.push[2], "x"}})),
        fmt::arg("next_push", Sum({{form_.push[0], "limit"}, {form_.push[1], "x"}})),
        fmt::arg("standstill", standstill), fmt::arg("overshoot", ShrinkOvershoot()),
        fmt::arg("advance", Advance("    ")));
  }

  std::string ShrinkOvershoot() const {
    if (form_.first_integral == 0) return "";
    std::string text =
        "    if (beyond != 0 && NAME_size(level + offset - lasting) > NAME_size(y - lasting)) {\n"
        "      // Shrinks an overshoot to fit.\n"
        "      const REAL share = (y - lasting) / (level + offset - lasting);\n";
    for (size_t k = 0; k < form_.first_integral; ++k) {
      text += fmt::format("      NAME_set(state, {0}, share * s[{0}] + (1 - share) * ({1}));\n", k,
                          Sum({{form_.steady[k], "x"}, {-form_.per_output[k], "level"}}));
    }
    return text + "    }\n";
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
