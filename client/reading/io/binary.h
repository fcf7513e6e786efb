// Tells binary files by their first bytes.
#pragma once

#include <string_view>

#include "absl/status/status.h"

namespace leadlag::client {

// Says what the file is, and how to make text of it. `start` is not UTF-16 or UTF-32.
absl::Status CheckNotBinary(std::string_view start);

}  // namespace leadlag::client
