#include "server/system/printout.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "base/errors.h"

namespace leadlag::design {
namespace {

bool StartsWithAny(absl::string_view line, std::initializer_list<absl::string_view> starts) {
  return std::ranges::any_of(
      starts, [&](absl::string_view start) { return absl::StartsWith(line, start); });
}

bool IsHeading(absl::string_view line) {
  const absl::string_view name =
      absl::StripTrailingAsciiWhitespace(line.substr(0, line.size() - 1));
  const bool names_a_variable =
      absl::EndsWith(line, "=") && !name.empty() && absl::ascii_isalpha(name[0]) && name != "s" &&
      std::ranges::all_of(name, [](char c) { return absl::ascii_isalnum(c) || c == '_'; });
  return names_a_variable ||
         StartsWithAny(line,
                       {"<transferfunction>", "inputs (", "outputs (", "name:", "transfer function",
                        "zero/pole/gain", "continuous-time", "static gain", "model properties"});
}

}  // namespace

absl::StatusOr<std::optional<FractionBar>> BlankPrintout(std::string& text) {
  std::optional<FractionBar> bar;
  for (size_t start = 0, end = 0; start < text.size(); start = end + 1) {
    end = std::min(text.find_first_of("\r\n", start), text.size());
    const absl::string_view line =
        absl::StripAsciiWhitespace(absl::string_view(text).substr(start, end - start));
    if (line.empty()) continue;
    if (StartsWithAny(line, {"sample time", "discrete-time", "dt ="})) {
      return BadField("expression",
                      "is the printout of a discrete system; give its coefficients as b and a");
    }
    const size_t factor_bytes = absl::StartsWith(line, "exp(") ? line.find(") * -") + 1 : 0;
    const bool is_bar = line.find_first_not_of('-', factor_bytes == 0 ? 0 : factor_bytes + 3) ==
                        absl::string_view::npos;
    if (is_bar ? bar.has_value() : absl::StrContains(line, "---")) {
      return BadField("expression",
                      "has a row of dashes that is not the one line between a numerator and a "
                      "denominator; write (numerator)/(denominator)");
    }
    const size_t first_blank = is_bar ? line.data() - text.data() + factor_bytes : start;
    if (is_bar) bar = {start, first_blank};
    if (is_bar || IsHeading(line)) std::fill(&text[first_blank], &text[end], ' ');
  }
  return bar;
}

}  // namespace leadlag::design
