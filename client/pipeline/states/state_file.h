// The file in which `leadlag filter --state` keeps every series' state. docs/state.md gives the
// format.
#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "leadlag/v1/filter.pb.h"

namespace leadlag::client {

struct StateFile {
  // The names of the columns that the channels stand for, one a line, if they have names.
  std::string columns;
  // Empty blocks, each with a key and a state, and an idle time if that is kept.
  v1::Batch states;
};

// In format 1, unless there are idle times.
std::string EncodeStateFile(const StateFile& file);

// A file that does not exist, or is empty, has no states. Every block is given its idle time as of
// now; where the file has none, that is the file's age.
absl::StatusOr<StateFile> ReadStateFile(const std::string& path);

}  // namespace leadlag::client
