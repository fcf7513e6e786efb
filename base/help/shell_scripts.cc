#include "base/help/shell_scripts.h"

#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"

namespace leadlag::help {

std::string ShellWord(const std::string& text) {
  return "'" + absl::StrReplaceAll(text, {{"'", R"('\'')"}}) + "'";
}

std::string FishWord(const std::string& text) {
  return "'" + absl::StrReplaceAll(text, {{"\\", "\\\\"}, {"'", "\\'"}}) + "'";
}

Offers OffersOf(const Option& option) {
  // In brackets, the command that prints the names of the time zones and of their aliases.
  const std::string zones = R"((awk '$1 == "Z" { print $2 } $1 == "L" { print $3 }' )"
                            "/usr/share/zoneinfo/tzdata.zi 2>/dev/null)";
  const std::string choices = absl::StrJoin(option.choices, " ");
  if (!option.choices.empty())
    return {"words=" + ShellWord(choices), "(" + choices + ")", " -f -a " + FishWord(choices)};
  switch (option.kind()) {
    case ValueKind::kFile:
      return {"compopt -o default", "_files", " -F"};
    case ValueKind::kFolder:
      return {"compopt -o dirnames", "_files -/", " -f -a '(__fish_complete_directories)'"};
    case ValueKind::kTimeZone:
      return {"words=$" + zones, "_time_zone", " -f -a " + FishWord(zones)};
    case ValueKind::kText:
      break;
  }
  // For zsh, a space shows the placeholder and offers nothing.
  return {":", " ", " -f"};
}

std::vector<std::string> SpellingsOf(const Option& option) {
  std::vector<std::string> spellings = {"--" + option.name};
  if (!option.short_name.empty()) spellings.push_back("-" + option.short_name);
  return spellings;
}

std::string QuotedSubcommands(const Program& program, const char* separator) {
  std::vector<std::string> names;
  for (const Command& command : program.commands) {
    if (command.words.size() > 1) names.push_back(ShellWord(command.Name()));
  }
  return absl::StrJoin(names, separator);
}

}  // namespace leadlag::help
