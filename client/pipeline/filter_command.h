// `leadlag filter`, as a part of another command.
#pragma once

#include "client/options/command.h"
#include "client/plot/traces.h"
#include "client/reading/read_chunks.h"
#include "leadlag/client/client.h"

namespace leadlag::client {

// What that command has in place of a service and an output of its own.
struct FilterHost {
  Client client;
  Writer write;
  // May be null.
  Traces* traces = nullptr;
  // Is set once the input's form is known, even if the run then fails.
  std::optional<Understanding> understood;
};

// It leaves signals and standard output alone.
std::unique_ptr<Command> MakeFilterCommand(FilterHost& host);

}  // namespace leadlag::client
