// The commands.
#pragma once

#include <memory>

#include "client/options/command.h"

namespace leadlag::client {

struct JsonSwitch : Switch {
  explicit JsonSwitch(FlagGroup* group) : Switch(group, "json", "Print the response as JSON") {}
};

std::unique_ptr<Command> MakeDesignCommand();
std::unique_ptr<Command> MakeAnalyzeCommand();
std::unique_ptr<Command> MakeFilterCommand();
std::unique_ptr<Command> MakeMqttCommand();
std::unique_ptr<Command> MakeInspectCommand();
std::unique_ptr<Command> MakeListSessionsCommand();
std::unique_ptr<Command> MakeShowSessionCommand();
std::unique_ptr<Command> MakeDeleteSessionCommand();
std::unique_ptr<Command> MakeHealthCommand();

}  // namespace leadlag::client
