// Describes a command for the manual and for shell completion.
#pragma once

#include <string>

#include "base/help/program.h"
#include "client/cli/commands.h"

namespace leadlag::client {

// Returns the one-letter name of `flag`, or an empty string.
std::string ShortNameOf(const AnyFlag& flag);

// Tries values on the command's flags to find their choices, so the command must not run
// afterwards.
help::Command HelpOf(Command& command);

}  // namespace leadlag::client
