// Every command and flag, with its help.
#pragma once

#include <string>
#include <vector>

#include "client/cli/commands/flags.h"

namespace leadlag::cli {

struct FlagHelp {
  const char* name;
  // What its value stands for; null for a switch.
  const char* value;
  const char* help;
};

struct FlagGroup {
  const char* title;
  std::vector<FlagHelp> flags;
};

struct Command {
  // Two words for a subcommand.
  std::vector<std::string> words;
  const char* summary;
  absl::Status (*run)(Flags&);
  // The argument by position, if it has a name.
  FlagHelp argument;
  bool needs_argument;
  std::vector<FlagGroup> groups;
  const char* examples;
};

std::vector<Command> Commands();

}  // namespace leadlag::cli
