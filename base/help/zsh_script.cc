// Completion for zsh.
#include <fmt/format.h>

#include "absl/strings/str_replace.h"
#include "base/help/shell_scripts.h"

namespace leadlag::help {
namespace {

// Escapes the characters that separate the parts of a specification for _arguments.
std::string ZshEscaped(const std::string& text) {
  return absl::StrReplaceAll(text, {{"\\", "\\\\"}, {"[", "\\["}, {"]", "\\]"}, {":", "\\:"}});
}

std::string ZshSpecification(const Option& option, const std::string& spelling) {
  const std::string start = (option.repeats ? "*" : "") + spelling;
  const std::string help = "[" + ZshEscaped(option.HelpOnOneLine()) + "]";
  if (option.placeholder.empty()) return start + help;
  const std::string value = ":" + ZshEscaped(option.placeholder) + ":" + OffersOf(option).zsh;
  if (option.is_value_optional) return start + "=-" + help + ":" + value;
  return start + (spelling.starts_with("--") ? "=" : "+") + help + value;
}

// Returns the function that completes `command`. It hands a subcommand to that one's function.
std::string ZshFunction(const Program& program, const Command& command) {
  std::string arguments;
  const auto add = [&](const std::string& word) { arguments += " \\\n    " + ShellWord(word); };
  for (const Option& option : command.Options()) {
    for (const std::string& spelling : SpellingsOf(option)) add(ZshSpecification(option, spelling));
  }
  if (command.argument)
    add("1:" + command.argument->placeholder + ":" + OffersOf(*command.argument).zsh);
  std::string subcommands;
  for (const Command* const subcommand : program.SubcommandsOf(command))
    subcommands += "\n    " + ShellWord(subcommand->words.back() + ":" + subcommand->summary);
  if (subcommands.empty())
    return fmt::format("_{}() {{\n  _arguments{}\n}}\n\n", command.Name("_"), arguments);
  add("1:command:->command");
  add("*::argument:->argument");
  return fmt::format(R"(_{0}() {{
  local curcontext=$curcontext state state_descr line
  local -A opt_args
  local -a subcommands=({1})
  _arguments -C{2} && return
  case $state in
    command) _describe command subcommands ;;
    argument) (( $+functions[_{0}_$line[1]] )) && _{0}_$line[1] ;;
    *) return 1 ;;
  esac
}}

)",
                     command.Name("_"), subcommands, arguments);
}

}  // namespace

std::string ZshScript(const Program& program) {
  std::string functions;
  for (const Command& command : program.commands) functions += ZshFunction(program, command);
  return fmt::format(R"(#compdef {0}
# Completion of {0} {1} for zsh.

{2}# This file is either loaded from $fpath as the function itself, or sourced.
if [[ $funcstack[1] == _{0} ]]; then _{0} "$@"; else compdef _{0} {0}; fi
)",
                     program.name(), program.version, functions);
}

}  // namespace leadlag::help
