// The flags of `leadlag filter` beyond those of the filter itself.
#pragma once

#include <string>
#include <vector>

#include "client/cli/commands/flags.h"
#include "client/cli/formats/read_options.h"
#include "leadlag/v1/filter.pb.h"

namespace leadlag::cli {

// All but the channels and the angles, which wait for the input.
v1::Open ReadOpen(Flags& flags);

ReadOptions ReadReadOptions(Flags& flags, const v1::FilterSpec& filter);

absl::Status SetChannels(Flags& flags, const std::vector<std::string>& names,
                         v1::FilterConfig& config);

}  // namespace leadlag::cli
