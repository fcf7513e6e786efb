// leadlag ui
#pragma once

#include "client/cli/commands.h"

namespace leadlag::client {

std::unique_ptr<Command> MakeUiCommand();

}  // namespace leadlag::client
