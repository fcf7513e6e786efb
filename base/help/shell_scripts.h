// The completion script of each shell, and the parts that the scripts share.
#pragma once

#include <string>
#include <vector>

#include "base/help/program.h"

namespace leadlag::help {

std::string BashScript(const Program& program);
std::string ZshScript(const Program& program);
std::string FishScript(const Program& program);

// What makes each shell offer an option's values: a statement for bash, an action of _arguments for
// zsh, and flags of `complete` for fish.
struct Offers {
  std::string bash;
  std::string zsh;
  std::string fish;
};
Offers OffersOf(const Option& option);

// Quotes `text` as one word for bash or zsh, and for fish.
std::string ShellWord(const std::string& text);
std::string FishWord(const std::string& text);
// Returns the long name and any short name, with their dashes.
std::vector<std::string> SpellingsOf(const Option& option);
// Lists the full name of every subcommand, each quoted.
std::string QuotedSubcommands(const Program& program, const char* separator);

}  // namespace leadlag::help
