// What the page has chosen, as the command line's flags.
#pragma once

#include <map>
#include <string>

#include "client/options/export_flags.h"
#include "client/pipeline/file_job.h"

namespace leadlag::client {

// By a flag's name, its text. That of a switch is empty.
using Settings = std::map<std::string, std::string>;

// Every flag that the page can set. None of them names a file, a session or a server.
struct PageFlags : FlagSet, FileFlags {
  PageFlags() : FileFlags{this} {}

  // Gives and parses the settings. Any other name is refused.
  absl::Status Take(const Settings& settings);
  // Null if the page cannot set it.
  AnyFlag* Find(std::string_view name) const;

  ExportFlags code{this};
};

}  // namespace leadlag::client
