// An old server ignores fields that it does not know, so the client checks that it knew them.
#pragma once

#include <cstdint>
#include <string_view>

#include "absl/status/statusor.h"
#include "leadlag/v1/design.pb.h"
#include "leadlag/v1/filter.pb.h"

namespace leadlag::client {

// The first thing in the request that a server at API level 0 lacks; empty if there is none.
std::string_view NewFeatureIn(const v1::FilterSpec& request);
std::string_view NewFeatureIn(const v1::DesignRequest& request);
std::string_view NewFeatureIn(const v1::AnalyzeRequest& request);

// For a request with `feature`: a failure if the answer came from a server that lacks it.
absl::Status CheckApiLevel(std::string_view feature, uint32_t api_level);

// Says so, where that may be why such a request was refused.
absl::Status ExplainRefusal(std::string_view feature, const absl::Status& refusal);

}  // namespace leadlag::client
