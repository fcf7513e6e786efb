// Where an input's times come from: a column, several of them, or a step that it states.
#pragma once

#include "client/reading/columns/survey.h"

namespace leadlag::client {

// Sets the survey's times, and what is understood of them. Returns the columns that are about time,
// whether or not it is read from them.
absl::StatusOr<std::vector<size_t>> FindTimeSource(Evidence& evidence, const Sample& sample,
                                                   const ReadOptions& options, Survey& survey);

}  // namespace leadlag::client
