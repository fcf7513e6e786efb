// What the page has chosen, as the command line's flags.
#pragma once

#include <map>
#include <string>

#include "client/options/export_flags.h"
#include "client/options/filter_flags.h"
#include "client/pipeline/output_flags.h"

namespace leadlag::client {

// By a flag's name, its text. That of a switch is empty.
using Settings = std::map<std::string, std::string>;

// Every flag that the page can set. None of them names a file, a session or a server.
struct PageFlags : FlagSet {
  // Gives and parses the settings. Any other name is refused.
  absl::Status Take(const Settings& settings);
  // Null if the page cannot set it.
  AnyFlag* Find(std::string_view name) const;

  SystemFlags system{this};
  SamplingFlags sampling{this};
  ReadingFlags reading{this};
  StageFlags stages{this};
  SeriesFlags series{this};
  OutputFlags output{this};
  ExportFlags code{this};
};

// To those of the flags that have their names.
void Give(const Settings& settings, const FlagSet& flags);

}  // namespace leadlag::client
