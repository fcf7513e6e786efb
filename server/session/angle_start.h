// A start's values are angles too, where its channel is one.
#pragma once

#include <optional>
#include <vector>

#include "leadlag/design/start.h"
#include "leadlag/engine/rules.h"

namespace leadlag::session {

// Unwraps the past values in `start`, and gives engine::Rules::start_angles. `angles` has an entry
// for each channel, and `start` suits that many.
std::vector<std::optional<double>> UnwrapStart(const std::vector<engine::Angle>& angles,
                                               bool outputs_are_angles, design::Start& start);

}  // namespace leadlag::session
