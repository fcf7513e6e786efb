#include "client/cli/command_help.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"

namespace leadlag::client {
namespace {

bool FlagAccepts(AnyFlag& flag, const std::string& value) {
  flag.Give(value);
  return flag.Parse().ok();
}

// A flag's choices are the lower-case words of its help that its parser accepts. So they are
// declared once, and a shell never offers a value that the flag would refuse.
std::vector<std::string> ChoicesOf(AnyFlag& flag) {
  const bool takes_any_word = FlagAccepts(flag, "unlisted");
  if (takes_any_word) return {};
  const bool takes_any_number = FlagAccepts(flag, "7");
  std::vector<std::string> choices;
  for (const absl::string_view part :
       absl::StrSplit(flag.help(), absl::ByAnyChar(" \n,.:;()"), absl::SkipEmpty())) {
    const std::string word(part);
    const bool is_candidate =
        absl::ascii_islower(word[0]) || (absl::ascii_isdigit(word[0]) && !takes_any_number);
    if (is_candidate && std::ranges::count(choices, word) == 0 && FlagAccepts(flag, word))
      choices.push_back(word);
  }
  return choices;
}

help::Option HelpOfFlag(AnyFlag& flag) {
  help::Option option = {.name = flag.name(),
                         .short_name = ShortNameOf(flag),
                         .help = flag.help(),
                         .repeats = flag.repeats(),
                         .is_value_optional = flag.may_be_bare()};
  if (flag.placeholder() != nullptr) option.placeholder = flag.placeholder();
  if (option.needs_value() && option.kind() == help::ValueKind::kText)
    option.choices = ChoicesOf(flag);
  return option;
}

}  // namespace

std::string ShortNameOf(const AnyFlag& flag) {
  return std::string_view(flag.name()) == "output" ? "o" : "";
}

help::Command HelpOf(Command& command) {
  help::Command described = {
      .words = {"leadlag"}, .summary = command.usage.summary, .examples = command.usage.examples};
  for (const std::string& word : command.usage.words) described.words.push_back(word);
  for (const FlagGroup* const group : command.groups) {
    std::vector<help::Option> options;
    for (AnyFlag* const flag : group->flags) options.push_back(HelpOfFlag(*flag));
    if (options.empty()) continue;
    if (group == &command.argument) {
      described.argument = options.front();
      described.argument->is_value_optional = !command.needs_argument;
    } else {
      described.groups.push_back({group->title, options});
    }
  }
  return described;
}

}  // namespace leadlag::client
