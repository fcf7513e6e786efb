// The commands. INVALID_ARGUMENT from one means bad usage.
#pragma once

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "client/options/flag.h"

namespace leadlag::client {

struct Usage {
  // Two for a subcommand.
  std::vector<std::string> words;
  const char* summary;
  const char* examples;
};

// Its groups of flags are its members, in the order of its help.
struct Command : FlagSet {
  explicit Command(Usage text) : usage(std::move(text)) {}
  virtual ~Command() = default;

  // The flags have been parsed.
  virtual absl::Status Run() = 0;

  Usage usage;
  // A flag in this group is given by its position.
  FlagGroup argument{this, ""};
  bool needs_argument = false;
};

struct JsonSwitch : Switch {
  explicit JsonSwitch(FlagGroup* group) : Switch(group, "json", "Print the response as JSON") {}
};

std::unique_ptr<Command> MakeDesignCommand();
std::unique_ptr<Command> MakeAnalyzeCommand();
std::unique_ptr<Command> MakeFilterCommand();
std::unique_ptr<Command> MakeMqttCommand();
std::unique_ptr<Command> MakeUiCommand();
std::unique_ptr<Command> MakeInspectCommand();
std::unique_ptr<Command> MakeListSessionsCommand();
std::unique_ptr<Command> MakeShowSessionCommand();
std::unique_ptr<Command> MakeDeleteSessionCommand();
std::unique_ptr<Command> MakeHealthCommand();

}  // namespace leadlag::client
