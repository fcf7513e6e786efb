#include "client/workbench/calls_to_copy.h"

#include <algorithm>

#include "absl/strings/str_join.h"
#include "client/options/cures.h"
#include "client/reading/io/text.h"

namespace leadlag::client {
namespace {

std::vector<std::string> KeywordsOf(std::initializer_list<const FlagGroup*> groups) {
  std::vector<std::string> keywords;
  for (const AnyFlag* const flag : GivenIn(groups)) {
    keywords.push_back(KeywordOf(flag->name()) + "=" +
                       (flag->is_bare() ? "True" : PythonLiteral(flag->text())));
  }
  return keywords;
}

// Columns that go by number have no names in Python either.
void AddColumns(const char* keyword, const std::vector<std::string>& names,
                std::vector<std::string>& keywords) {
  if (names.empty() || std::ranges::any_of(names, AllDigits)) return;
  const auto write = [](std::string* out, const std::string& name) {
    *out += Quoted(name, name.size());
  };
  keywords.push_back(fmt::format("{}=[{}]", keyword, absl::StrJoin(names, ", ", write)));
}

}  // namespace

std::string DesignCommandOf(const PageFlags& flags) {
  return "leadlag design " + AsCommandWords(WordsOf({&flags.system, &flags.sampling}));
}

std::string DesignCallOf(const PageFlags& flags) {
  return fmt::format("design = leadlag.design({})",
                     absl::StrJoin(KeywordsOf({&flags.system, &flags.sampling}), ", "));
}

std::string FilterCommandOf(const PageFlags& flags, const std::string& file) {
  std::vector<std::string> words = WordsOf({&flags.system, &flags.sampling, &flags.reading,
                                            &flags.stages, &flags.series, &flags.output});
  words.insert(words.begin(), file.starts_with('-') ? "./" + file : file);
  return "leadlag filter " + AsCommandWords(words);
}

std::string FilterCallOf(const PageFlags& flags, const Understanding& understood) {
  std::vector<std::string> keywords =
      KeywordsOf({&flags.system, &flags.sampling, &flags.stages, &flags.series});
  const std::vector<std::string>& time = understood.time.flags;
  if (understood.step_seconds) {
    keywords.push_back(fmt::format("dt={}", *understood.step_seconds));
  } else if (!flags.sampling.dt.given() && !flags.sampling.rate.given()) {
    for (size_t i = 0; i + 1 < time.size(); i += 2) {
      if (time[i] == "--time" && time[i + 1] != "none")
        keywords.push_back("time=" + Quoted(time[i + 1], time[i + 1].size()));
      if (time[i] == "--time-unit")
        keywords.push_back("time_unit=" + Quoted(time[i + 1], time[i + 1].size()));
    }
  }
  AddColumns("key", understood.keys, keywords);
  AddColumns("columns", understood.filtered, keywords);
  if (flags.output.append.given()) keywords.emplace_back("append=True");
  const bool is_bare = understood.filtered.empty() || AllDigits(understood.filtered[0]);
  if (is_bare && understood.filtered.size() > 1) keywords.emplace_back("axis=0");
  return fmt::format("# data is the file's {}.\nfiltered = leadlag.filter(data, {})",
                     is_bare ? "samples, as an array" : "rows, as a pandas or polars table",
                     absl::StrJoin(keywords, ", "));
}

}  // namespace leadlag::client
