#include "client/lib/api_level.h"

#include "absl/strings/match.h"
#include "base/errors.h"

namespace leadlag::client {
namespace {

template <typename Request>
std::string_view NewFeatureOfFilter(const Request& request) {
  const v1::System& system = request.system();
  if (request.prewarp_edges()) return "prewarped edges";
  if (system.has_in_series()) return "filters in series";
  if (system.has_coefficients() || system.has_sections()) return "a given recurrence";
  if (system.classic().family() == v1::FAMILY_ELLIPTIC) return "elliptic filters";
  if (system.notch().harmonics() > 1) return "harmonics";
  const bool is_printout = absl::StrContains(system.expression(), "-\n");
  return is_printout || absl::StrContains(system.expression(), "---") ? "a pasted printout" : "";
}

absl::Status TooOld(std::string_view feature) {
  return Error(absl::StatusCode::kUnimplemented, "the server is too old for {}; upgrade it",
               feature);
}

}  // namespace

std::string_view NewFeatureIn(const v1::FilterSpec& request) { return NewFeatureOfFilter(request); }
std::string_view NewFeatureIn(const v1::DesignRequest& request) {
  return NewFeatureOfFilter(request);
}
std::string_view NewFeatureIn(const v1::AnalyzeRequest& request) {
  return request.rank_by() == v1::RANK_BY_GAIN ? "ranking by gain" : NewFeatureOfFilter(request);
}

absl::Status CheckApiLevel(std::string_view feature, uint32_t api_level) {
  return feature.empty() || api_level >= 1 ? absl::OkStatus() : TooOld(feature);
}

absl::Status ExplainRefusal(std::string_view feature, const absl::Status& refusal) {
  const bool was_unknown = absl::IsInvalidArgument(refusal) &&
                           (absl::StartsWith(refusal.message(), "system is not set") ||
                            absl::StrContains(refusal.message(), "this server does not know"));
  return was_unknown && !feature.empty() ? TooOld(feature) : refusal;
}

}  // namespace leadlag::client
