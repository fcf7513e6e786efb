// Completion for fish.
#include <fmt/format.h>

#include "base/help/shell_scripts.h"

namespace leadlag::help {
namespace {

std::string FishLines(const Program& program, const Command& command) {
  std::string start = "complete -c " + program.name();
  if (program.commands.size() > 1)
    start += fmt::format(" -n '__{}_command_is {}'", program.name(), command.Name());
  std::string lines = "\n" + start + OffersOf(command.argument.value_or(Option())).fish + "\n";
  for (const Command* const subcommand : program.SubcommandsOf(command)) {
    lines += fmt::format("{} -a {} -d {}\n", start, subcommand->words.back(),
                         FishWord(subcommand->summary));
  }
  for (const Option& option : command.Options()) {
    lines += start + " -l " + option.name;
    if (!option.short_name.empty()) lines += " -s " + option.short_name;
    if (option.needs_value()) lines += " -r" + OffersOf(option).fish;
    lines += " -d " + FishWord(option.HelpOnOneLine()) + "\n";
  }
  return lines;
}

}  // namespace

std::string FishScript(const Program& program) {
  std::string script =
      fmt::format("# Completion of {} {} for fish.\n", program.name(), program.version);
  if (program.commands.size() > 1) {
    script += fmt::format(R"(function __{0}_command_is
    set -l command {0}
    for word in (commandline -opc)[2..]
        contains -- "$command $word" {1}
        and set command "$command $word"
    end
    test "$command" = "$argv"
end
)",
                          program.name(), QuotedSubcommands(program, " "));
  }
  for (const Command& command : program.commands) script += FishLines(program, command);
  return script;
}

}  // namespace leadlag::help
