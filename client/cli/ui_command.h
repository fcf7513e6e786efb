// leadlag ui
#pragma once

#include "client/cli/commands.h"

namespace leadlag::cli {

std::unique_ptr<Command> MakeUiCommand();

}  // namespace leadlag::cli
