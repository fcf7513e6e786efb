#include "client/driver/api_level.h"

#include <algorithm>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "base/errors.h"

namespace leadlag::client {
namespace {

bool HasExponential(const v1::System& system) {
  const std::string text = absl::AsciiStrToLower(system.expression());
  return absl::StrContains(text, "exp") || absl::StrContains(text, "e^") ||
         absl::StrContains(text, "e**");
}

bool HasDeadTime(const v1::System& whole) {
  for (std::vector<const v1::System*> waiting = {&whole}; !waiting.empty();) {
    const v1::System& system = *waiting.back();
    waiting.pop_back();
    if (system.delay_seconds() != 0 || HasExponential(system)) return true;
    for (const v1::System& part : system.in_series().parts()) waiting.push_back(&part);
  }
  return false;
}

template <typename Request>
Feature NewFeatureOfFilter(const Request& request) {
  const v1::System& system = request.system();
  if (HasDeadTime(system)) return {"a dead time", 2};
  if (request.method() == v1::METHOD_FIT || request.has_taps()) return {"the fit method", 2};
  if (request.prewarp_edges()) return {"prewarped edges", 1};
  if (system.has_in_series()) return {"filters in series", 1};
  if (system.has_coefficients() || system.has_sections()) return {"a given recurrence", 1};
  if (system.classic().family() == v1::FAMILY_ELLIPTIC) return {"elliptic filters", 1};
  if (system.notch().harmonics() > 1) return {"harmonics", 1};
  const bool is_printout = absl::StrContains(system.expression(), "-\n") ||
                           absl::StrContains(system.expression(), "---");
  return is_printout ? Feature{"a pasted printout", 1} : Feature();
}

absl::Status TooOld(Feature feature) {
  return Error(absl::StatusCode::kUnimplemented, "the server is too old for {}; upgrade it",
               feature.name);
}

}  // namespace

Feature NewFeatureIn(const v1::FilterSpec& request) {
  return request.has_band() ? Feature{"the fit method", 2} : NewFeatureOfFilter(request);
}

Feature NewFeatureIn(const v1::FilterConfig& config) {
  if (config.missing().bridge()) return {"bridging missing samples", 4};
  for (const v1::Counter& counter : config.counters()) {
    if (counter.has_dip()) return {"a counter's dips", 4};
  }
  for (const v1::Spike& spike : config.spikes()) {
    if (spike.has_stand_seconds()) return {"a spike's time to stand", 4};
  }
  if (config.has_every_seconds()) return {"a grid", 2};
  if (!config.valid().empty()) return {"a valid range", 2};
  if (!config.spikes().empty()) return {"rejecting spikes", 2};
  if (!config.counters().empty()) return {"counters", 2};
  if (!config.derivative_channels().empty()) return {"a derivative", 2};
  if (!config.limits().empty()) return {"limits on the output", 2};
  return NewFeatureIn(config.filter());
}

Feature NewFeatureIn(const google::protobuf::RepeatedPtrField<v1::Block>& blocks) {
  const bool has_until = std::any_of(blocks.begin(), blocks.end(),
                                     [](const v1::Block& block) { return block.has_until_ns(); });
  return has_until ? Feature{"outputs in a silence", 2} : Feature();
}

Feature NewFeatureIn(const v1::Batch& batch) {
  return batch.has_until_ns() ? Feature{"outputs in a silence", 2} : NewFeatureIn(batch.blocks());
}

Feature NewFeatureIn(const v1::FilterBatchRequest& request) {
  const Feature retune =
      request.has_retune_from() ? Feature{"retuning saved states", 3} : Feature();
  return Newer(retune, Newer(NewFeatureIn(request.config()), NewFeatureIn(request.blocks())));
}

Feature NewFeatureIn(const v1::DesignRequest& request) {
  return request.has_band() ? Feature{"the fit method", 2} : NewFeatureOfFilter(request);
}

Feature NewFeatureIn(const v1::AnalyzeRequest& request) {
  const bool by_gain = request.rank_by() == v1::RANK_BY_GAIN;
  return Newer(by_gain ? Feature{"ranking by gain", 1} : Feature(), NewFeatureOfFilter(request));
}

absl::Status CheckApiLevel(Feature feature, uint32_t api_level) {
  return api_level >= feature.level ? absl::OkStatus() : TooOld(feature);
}

absl::Status ExplainRefusal(Feature feature, const absl::Status& refusal) {
  const Complaint complaint = ComplaintOf(refusal);
  const bool was_unknown = complaint.reason == kUnknownToServer &&
                           feature.level >= (complaint.field == "expression" ? 2 : 1);
  // A server that retunes states names the field when one fits neither filter.
  const bool was_not_retuned = complaint.reason == kOtherFilter && complaint.field != "retune_from";
  const bool lacks_level_3 =
      feature.level == 3 && (was_not_retuned || absl::IsUnimplemented(refusal));
  return was_unknown || lacks_level_3 ? TooOld(feature) : refusal;
}

}  // namespace leadlag::client
