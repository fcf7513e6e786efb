#include "client/reading/understanding.h"

#include <algorithm>

#include "absl/strings/str_join.h"
#include "base/errors.h"
#include "client/reading/io/text.h"

namespace leadlag::client {
namespace {

constexpr size_t kMostInOneLine = 6;

std::string Listed(const std::vector<std::string>& columns, size_t most) {
  std::vector<std::string> words;
  for (size_t i = 0; i < std::min(columns.size(), most); ++i) words.push_back(Named(columns[i]));
  return absl::StrJoin(words, ", ") +
         (columns.size() > most ? fmt::format(" and {} more", columns.size() - most) : "");
}

Finding Step(const Understanding& understood) {
  if (understood.step_seconds) {
    return {"step",
            fmt::format("a step of {:.6g} s, from {}", *understood.step_seconds,
                        understood.step_source),
            {"--dt", fmt::format("{}", *understood.step_seconds)}};
  }
  if (!understood.typical_step_seconds) return {"step"};
  const double seconds = *understood.typical_step_seconds;
  return {"step", seconds >= 86'400 ? fmt::format("a step of {:.4g} d", seconds / 86'400)
                                    : fmt::format("a step of {:.5g} s", seconds)};
}

Finding Order(const Understanding& understood) {
  if (understood.is_newest_first) return {"order", "newest first", {"--rows", "newest-first"}};
  return {"order", "oldest first", {"--rows", "oldest-first"}};
}

Finding Series(const Understanding& understood, size_t most) {
  if (understood.needs_no_columns) return {"series", "series by measurement, tags and field"};
  if (understood.keys.empty()) return {"series", "one series", {"--key", "none"}};
  return {"series",
          "series by " + Listed(understood.keys, most),
          {"--key", absl::StrJoin(understood.keys, ",")}};
}

Finding Filtered(const Understanding& understood, size_t most) {
  if (understood.filtered.empty()) return {"filtered"};
  return {"filtered",
          Listed(understood.filtered, most),
          {"--columns", absl::StrJoin(understood.filtered, ",")}};
}

}  // namespace

std::string Named(const std::string& title) {
  return AllDigits(title) ? "column " + title : Quoted(title);
}

std::string InOneLine(const Understanding& understood) {
  std::string line = understood.time.text;
  if (const Finding step = Step(understood); !step.text.empty()) line += ", " + step.text;
  if (understood.is_newest_first) line += ", newest first";
  line += "; " + Series(understood, kMostInOneLine).text;
  if (!understood.filtered.empty())
    line += "; filtering " + Listed(understood.filtered, kMostInOneLine);
  if (!understood.passed.empty())
    line += "; passing " + Listed(understood.passed, kMostInOneLine) + " through";
  return line;
}

std::vector<Finding> AtLength(const Understanding& understood) {
  std::vector<Finding> findings = understood.form;
  findings.insert(findings.end(), {understood.time,
                                   Step(understood),
                                   Order(understood),
                                   Series(understood, SIZE_MAX),
                                   Filtered(understood, SIZE_MAX),
                                   {"passed", Listed(understood.passed, SIZE_MAX)}});
  std::erase_if(findings, [](const Finding& finding) { return finding.text.empty(); });
  return findings;
}

std::vector<Finding> Differences(const Understanding& earlier, const Understanding& later) {
  const auto meet = [](const std::vector<std::string>& left, const auto& right) {
    return std::ranges::find_first_of(left, right) != left.end();
  };
  std::vector<Finding> findings;
  if (!earlier.form.empty() && !later.form.empty() && earlier.form[0].flags != later.form[0].flags)
    return {later.form[0]};
  if (earlier.time.flags != later.time.flags) findings.push_back(later.time);
  if (later.step_seconds && !earlier.step_seconds) findings.push_back(Step(later));
  if (earlier.is_newest_first != later.is_newest_first) findings.push_back(Order(later));
  if (earlier.series_in_sample != later.series_in_sample)
    findings.push_back(Series(later, kMostInOneLine));
  if (meet(earlier.passed, later.filtered) || meet(earlier.filtered, later.passed) ||
      meet(earlier.filtered, later.keys)) {
    findings.push_back(Filtered(later, kMostInOneLine));
    findings.back().text = "filtering " + findings.back().text;
  }
  return findings;
}

}  // namespace leadlag::client
