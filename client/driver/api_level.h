// An old server ignores fields that it does not know, so the client checks that it knew them.
#pragma once

#include <cstdint>
#include <string_view>

#include "absl/status/statusor.h"
#include "leadlag/v1/design.pb.h"
#include "leadlag/v1/filter.pb.h"

namespace leadlag::client {

// Something that not every server has, and the API level that brought it.
struct Feature {
  std::string_view name;
  uint32_t level = 0;
};

// The newest in the request.
Feature NewFeatureIn(const v1::FilterSpec& request);
Feature NewFeatureIn(const v1::FilterConfig& config);
Feature NewFeatureIn(const google::protobuf::RepeatedPtrField<v1::Block>& blocks);
Feature NewFeatureIn(const v1::Batch& batch);
Feature NewFeatureIn(const v1::FilterBatchRequest& request);
Feature NewFeatureIn(const v1::DesignRequest& request);
Feature NewFeatureIn(const v1::AnalyzeRequest& request);
inline Feature NewFeatureIn(const v1::ExportRequest& /*request*/) { return {"exports", 3}; }

inline Feature Newer(Feature one, Feature other) { return other.level > one.level ? other : one; }

// For a request with `feature`: a failure if the answer came from a server that lacks it.
absl::Status CheckApiLevel(Feature feature, uint32_t api_level);

// Says so, where that may be why such a request was refused.
absl::Status ExplainRefusal(Feature feature, const absl::Status& refusal);

}  // namespace leadlag::client
