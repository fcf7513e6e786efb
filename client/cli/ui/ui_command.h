// leadlag ui
#pragma once

#include "client/cli/commands/commands.h"

namespace leadlag::cli {

std::unique_ptr<Command> MakeUiCommand();

}  // namespace leadlag::cli
