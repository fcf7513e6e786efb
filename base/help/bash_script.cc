// Completion for bash.
#include <fmt/format.h>

#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "base/help/shell_scripts.h"

namespace leadlag::help {
namespace {

// Returns the branch of the script's main `case` that completes `command`.
std::string BashBranch(const Program& program, const Command& command) {
  std::string value_cases;
  std::vector<std::string> flags;
  for (const Option& option : command.Options()) {
    flags.push_back("--" + option.name);
    if (!option.needs_value()) continue;
    value_cases += fmt::format("        {}:*) {} ;;\n", absl::StrJoin(SpellingsOf(option), ":* | "),
                               OffersOf(option).bash);
  }
  const std::string offer_flags = OffersOf({.choices = flags}).bash;
  Option positional = command.argument.value_or(Option());
  for (const Command* const subcommand : program.SubcommandsOf(command))
    positional.choices.push_back(subcommand->words.back());
  const bool takes_only_flags = !command.argument && positional.choices.empty();
  return fmt::format(R"(    {})
      case $previous:$current in
{}        *:-*) {} ;;
        *) {} ;;
      esac
      ;;
)",
                     ShellWord(command.Name()), value_cases, offer_flags,
                     takes_only_flags ? offer_flags : OffersOf(positional).bash);
}

}  // namespace

std::string BashScript(const Program& program) {
  std::string find_subcommand;
  if (program.commands.size() > 1) {
    find_subcommand = fmt::format(R"(  local word
  for word in "${{COMP_WORDS[@]:1:COMP_CWORD-1}}"; do
    case "$command $word" in
      {}) command+=" $word" ;;
    esac
  done
)",
                                  QuotedSubcommands(program, " | "));
  }
  std::string branches;
  for (const Command& command : program.commands) branches += BashBranch(program, command);
  return fmt::format(R"(# Completion of {name} {version} for bash.
{function}() {{
  local current=$2 previous=${{COMP_WORDS[COMP_CWORD - 1]}} command={name} words=
  # Bash splits --flag=value into three words.
  [[ $previous == = ]] && previous=${{COMP_WORDS[COMP_CWORD - 2]}}
{find_subcommand}  case $command in
{branches}  esac
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}}
complete -F {function} {name}
)",
                     fmt::arg("name", program.name()), fmt::arg("version", program.version),
                     fmt::arg("function", "_" + absl::StrReplaceAll(program.name(), {{"-", "_"}})),
                     fmt::arg("find_subcommand", find_subcommand), fmt::arg("branches", branches));
}

}  // namespace leadlag::help
