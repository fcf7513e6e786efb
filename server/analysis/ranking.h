// The methods, ranked by their worst complex error.
#pragma once

#include <vector>

#include "leadlag/design/analysis.h"
#include "server/analysis/frequency_response.h"

namespace leadlag::design {

// Sets only the worst error and its frequency.
MethodScore ScoreRecurrence(const Problem& problem, const ExactRecurrence& recurrence,
                            const std::vector<Probe>& band);

// Best first. Tustin has the problem's prewarp, if any. `shown` is where `errors` are wanted.
std::vector<MethodScore> RankMethods(const Problem& problem, const std::vector<Probe>& band,
                                     const std::vector<Probe>& shown);

}  // namespace leadlag::design
