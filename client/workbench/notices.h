// Finds, in a message for the command line, the setting that it is about and the cures that it
// names.
#pragma once

#include <string>
#include <vector>

#include "client/workbench/settings.h"

namespace leadlag::client {

struct Notice {
  // "error", "warning" or "note".
  const char* level;
  std::string message;
  // Empty if no one setting is to blame.
  std::string cause;
  std::vector<Settings> cures;
};

Notice NoticeOf(const char* level, const std::string& message, const Settings& settings);

}  // namespace leadlag::client
