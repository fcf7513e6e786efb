// The exports that are a table of second-order sections.
#include <fmt/core.h>

#include "absl/strings/str_join.h"
#include "server/export/code.h"
#include "server/export/text.h"

namespace leadlag::design {
namespace {

constexpr std::string_view kCmsis = R"(//
//   {name}_state state;
//   {name}_init(&state);  // At rest. The state points into itself, so do not copy it.
//   {name}_run(&state, inputs, outputs, count);
#ifndef LEADLAG_EXPORT_{name}_H
#define LEADLAG_EXPORT_{name}_H

{include}
{neon}
// Each row is b0, b1, b2, -a1, -a2: CMSIS-DSP adds the feedback terms.
static const float{bits}_t {name}_coefficients[5 * {count}] = {{
{rows}}};

typedef struct {{
  arm_biquad_cascade_df2T_instance_f{bits} instance;
  float{bits}_t memory[2 * {count}];
}} {name}_state;

static inline void {name}_init({name}_state *state) {{
  arm_biquad_cascade_df2T_init_f{bits}(&state->instance, {count}, {name}_coefficients, state->memory);
}}

static inline void {name}_run({name}_state *state, const float{bits}_t *inputs,
    float{bits}_t *outputs, uint32_t count) {{
  arm_biquad_cascade_df2T_f{bits}(&state->instance, inputs, outputs, count);
}}

#endif
)";

constexpr std::string_view kNeon = R"(
#ifdef ARM_MATH_NEON
#error "With Neon, CMSIS-DSP reads another layout of this table; use leadlag design --export c."
#endif
)";

constexpr std::string_view kPython = R"(import numpy as np
from scipy.signal import sosfilt

# Each row is b0, b1, b2, a0, a1, a2.
{name}_sos = np.array(
    [
{rows}    ],
    dtype=np.float{bits},
)


def {name}_run(x):
    """Filters x along its last axis, from rest."""
{body})";

constexpr std::string_view kPythonPlain =
    R"(    return sosfilt({name}_sos, np.asarray(x, dtype=np.float{bits}))
)";

constexpr std::string_view kPythonDelayed =
    R"(    y = sosfilt({name}_sos, np.asarray(x, dtype=np.float{bits}))
    delayed = np.zeros_like(y)  # The sections leave out the dead time's whole steps.
    delayed[..., {delay}:] = y[..., :-{delay}]
    return delayed
)";

constexpr std::string_view kMatlab = R"(
% Each row is b0, b1, b2, a0, a1, a2, as for sosfilt.
{name}_sos = {type}([
{rows}]);

% y = {name}_run(x) filters a vector, or each column, from rest. It needs no toolbox.
{name}_run = @(x) {type}(x);
for {name}_row = {name}_sos.'
  {name}_run = @(x) filter({name}_row(1:3), {name}_row(4:6), {name}_run(x));
end
{delay}clear {name}_row
)";

constexpr std::string_view kMatlabDelay = R"(% The sections leave out the dead time's whole steps.
{name}_run = @(x) filter([zeros(1, {delay}), 1], 1, {name}_run(x));
)";

bool IsFloat(const ExportOptions& options) { return options.precision == Precision::kFloat; }

std::string Rows(const Sections& sections, const ExportOptions& options, std::string_view before,
                 std::string_view after) {
  const auto write = [&](std::string* out, double value) {
    *out += Literal(value, *options.precision);
  };
  std::string rows;
  for (const auto& section : sections)
    rows += fmt::format("{}{}{}\n", before, absl::StrJoin(section, ", ", write), after);
  return rows;
}

}  // namespace

std::string CodeForCmsis(const Sections& sections, const ExportOptions& options) {
  std::string rows;
  for (const auto& [b0, b1, b2, a0, a1, a2] : sections) {
    rows += "   ";
    for (const double value : {b0, b1, b2, -a1, -a2})
      rows += " " + TypedLiteral(value, *options.precision) + ",";
    rows += '\n';
  }
  return fmt::format(kCmsis, fmt::arg("include", R"(#include "arm_math.h")"),
                     fmt::arg("name", options.name), fmt::arg("bits", IsFloat(options) ? 32 : 64),
                     fmt::arg("neon", IsFloat(options) ? kNeon : ""),
                     fmt::arg("count", sections.size()), fmt::arg("rows", rows));
}

std::string CodeForPython(const Sections& sections, size_t delay_steps,
                          const ExportOptions& options) {
  const int bits = IsFloat(options) ? 32 : 64;
  const std::string body = fmt::format(
      fmt::runtime(delay_steps == 0 ? kPythonPlain : kPythonDelayed),
      fmt::arg("name", options.name), fmt::arg("bits", bits), fmt::arg("delay", delay_steps));
  return fmt::format(kPython, fmt::arg("name", options.name), fmt::arg("bits", bits),
                     fmt::arg("rows", Rows(sections, options, "        [", "],")),
                     fmt::arg("body", body));
}

std::string CodeForMatlab(const Sections& sections, size_t delay_steps,
                          const ExportOptions& options) {
  const std::string delay = delay_steps == 0
                                ? ""
                                : fmt::format(kMatlabDelay, fmt::arg("name", options.name),
                                              fmt::arg("delay", delay_steps));
  return fmt::format(kMatlab, fmt::arg("name", options.name),
                     fmt::arg("type", IsFloat(options) ? "single" : "double"),
                     fmt::arg("rows", Rows(sections, options, "  ", "")), fmt::arg("delay", delay));
}

}  // namespace leadlag::design
