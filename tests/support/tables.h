// Runs `leadlag filter` on small inputs whose right result is known.
#pragma once

#include <cmath>
#include <regex>
#include <string>
#include <vector>

#include "absl/strings/str_split.h"
#include "tests/support/cases.h"
#include "tests/support/process.h"

namespace leadlag::testing {

inline const std::vector<double> kSamples = {1.5, 2.25, 4, 3.5, 0.75, 2};

// A settled lag of two steps, on straight lines between the samples.
inline std::vector<double> Lagged(const std::vector<double>& samples = kSamples) {
  const double decay = std::exp(-0.5);
  std::vector<double> outputs = {samples[0]};
  for (size_t n = 1; n < samples.size(); ++n) {
    const double lag = 2 * (samples[n] - samples[n - 1]);
    outputs.push_back(samples[n] - lag + (outputs.back() - samples[n - 1] + lag) * decay);
  }
  return outputs;
}

inline std::string InputPath(const std::string& name) { return DataPath("inputs/" + name); }

inline Finished FilterWith(const Words& flags, const std::string& input = "") {
  return RunToEnd(kLeadlag + Words{"filter"} + flags, input);
}

// In each line that matches `pattern`, the number that it captures; by default, a row's last cell.
inline std::vector<double> NumbersIn(const std::string& text,
                                     const std::string& pattern = R"((?:^|,)(-?[0-9.]+),?$)") {
  std::vector<double> numbers;
  const std::regex regex(pattern);
  for (const std::string& line : Words(absl::StrSplit(text, '\n'))) {
    if (std::smatch match; std::regex_search(line, match, regex))
      numbers.push_back(std::stod(match[1]));
  }
  return numbers;
}

}  // namespace leadlag::testing
