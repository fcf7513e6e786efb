#include "server/export/text.h"

#include <fmt/core.h>

#include <cmath>

#include "absl/strings/str_join.h"

namespace leadlag::design {
namespace {

std::string InPowersOfS(const std::vector<double>& descending) {
  std::string text;
  for (size_t i = 0; i < descending.size(); ++i) {
    const double c = descending[i];
    const size_t power = descending.size() - 1 - i;
    if (c == 0) continue;
    text += text.empty() ? (c < 0 ? "-" : "") : (c < 0 ? " - " : " + ");
    if (std::abs(c) != 1 || power == 0)
      text += fmt::format("{}{}", std::abs(c), power > 0 ? " " : "");
    if (power > 0) text += power == 1 ? "s" : fmt::format("s^{}", power);
  }
  if (text.empty()) return "0";
  return text.find(' ') == std::string::npos ? text : "(" + text + ")";
}

std::string DescribeSystem(const Design& design) {
  const std::string delay =
      design.delay_seconds == 0 ? "" : fmt::format("exp(-{} s) ", design.delay_seconds);
  if (design.continuous.den.empty()) return delay + "none, for a recurrence that was given";
  return fmt::format("{}{} / {}", delay.empty() ? "" : delay + "* ",
                     InPowersOfS(design.continuous.num), InPowersOfS(design.continuous.den));
}

std::string DescribePart(const PartChoice& part) {
  if (!part.method) return "as given";
  const std::string name(NameOf(*part.method));
  if (part.prewarp_edges) return name + ", edges prewarped";
  return part.prewarp_hz ? fmt::format("{}, prewarped at {} Hz", name, *part.prewarp_hz) : name;
}

std::string DescribeChoice(const Choice& choice) {
  if (choice.fit) {
    return fmt::format("fit, {} taps, from {:.6g} to {:.6g} Hz", choice.fit->taps,
                       choice.fit->band.low_hz, choice.fit->band.high_hz);
  }
  if (choice.parts.empty())
    return DescribePart({choice.method, choice.prewarp_hz, choice.prewarp_edges});
  return absl::StrJoin(choice.parts, "; then ", [](std::string* out, const PartChoice& part) {
    *out += DescribePart(part);
  });
}

// In C, a backslash or the trigraph ??/ at the end of a line would join the next to it.
std::string OnOneLine(std::string_view text) {
  std::string line;
  for (size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    const bool is_last = text.find_first_not_of(' ', i + 1) == std::string_view::npos;
    const bool is_safe =
        c >= ' ' && c <= '~' && !(c == '\\' && is_last) && !(c == '?' && line.ends_with('?'));
    line += is_safe ? std::string(1, c) : fmt::format("\\x{:02x}", static_cast<unsigned char>(c));
  }
  return line;
}

}  // namespace

std::string Literal(double value, Precision precision) {
  const std::string text = precision == Precision::kFloat
                               ? fmt::format("{}", static_cast<float>(value) + 0.0F)
                               : fmt::format("{}", value + 0.0);
  return text.find_first_of(".e") == std::string::npos ? text + ".0" : text;
}

std::string TypedLiteral(double value, Precision precision) {
  return Literal(value, precision) + (precision == Precision::kFloat ? "f" : "");
}

std::string OpeningComment(std::string_view mark, const Design& design,
                           const ExportOptions& options, const Exported& exported) {
  std::string comment;
  const auto add = [&](std::string_view topic, std::string_view text) {
    comment += fmt::format("{} {:<9}{}\n", mark, topic, OnOneLine(text));
  };
  add("H(s)", DescribeSystem(design));
  add("step", fmt::format("{} s ({:.12g} Hz)", design.step_seconds, 1 / design.step_seconds));
  add("method", DescribeChoice(design.choice));
  if (options.limits != engine::Range())
    add("limits", fmt::format("{} to {}", options.limits.low, options.limits.high));
  add("error", fmt::format(fmt::runtime(std::isfinite(exported.error)
                                            ? "{0:.1e} of the peak, measured in {1}"
                                            : "unbounded in {1}"),
                           exported.error, NameOf(exported.precision)));
  for (const Warning& warning : exported.warnings) add("WARNING", warning.message);
  add("made by", options.command);
  return comment;
}

}  // namespace leadlag::design
