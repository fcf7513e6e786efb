// The commands. INVALID_ARGUMENT from one means bad usage.
#pragma once

#include "absl/status/status.h"
#include "client/cli/commands/flags.h"

namespace leadlag::cli {

absl::Status RunDesign(Flags& flags);
absl::Status RunAnalyze(Flags& flags);
absl::Status RunFilter(Flags& flags);
absl::Status RunListSessions(Flags& flags);
absl::Status RunShowSession(Flags& flags);
absl::Status RunDeleteSession(Flags& flags);
absl::Status RunHealth(Flags& flags);

}  // namespace leadlag::cli
