// From a session's options to the engine's rules.
#pragma once

#include "absl/status/statusor.h"
#include "leadlag/design/compile.h"
#include "leadlag/engine/rules.h"
#include "leadlag/filter_options.h"
#include "server/engine/timed/frame_clock.h"

namespace leadlag::session {

using Options = FilterOptions;
using engine::ToNanoseconds;

// Checks the options against the filter, and gives the engine's share of them.
absl::StatusOr<engine::Rules> MakeRules(const design::CompiledFilter& filter,
                                        const Options& options);

bool HasChannelRules(const Options& options);

// Whether the start describes a state of one particular filter, and so does not survive a retune.
bool IsTiedToFilter(const design::Start& start);

}  // namespace leadlag::session
