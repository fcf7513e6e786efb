// A complaint as the page shows it: beside the setting at fault, with a button for each cure.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "client/workbench/settings.h"

namespace leadlag::client {

// By a flag's name, its new text. Nothing removes the flag.
using Change = std::map<std::string, std::optional<std::string>>;

struct Notice {
  // "error", "warning" or "note".
  const char* level;
  std::string message;
  // Empty if no one setting is to blame.
  std::string cause;
  std::vector<Change> cures;
};

Notice NoticeOf(const char* level, const Complaint& complaint, const Settings& settings);

}  // namespace leadlag::client
