// A command, with its flags. INVALID_ARGUMENT from it means bad usage.
#pragma once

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

}  // namespace leadlag::client
