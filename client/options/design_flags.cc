#include "client/options/design_flags.h"

namespace leadlag::client {

absl::StatusOr<v1::FilterSpec> FixedStepSpecOf(const SystemFlags& system,
                                               const SamplingFlags& sampling) {
  LEADLAG_ASSIGN_OR_RETURN(v1::FilterSpec spec, FilterSpecOf(system, sampling));
  if (spec.sampling_case() != v1::FilterSpec::SAMPLING_NOT_SET) return spec;
  return Invalid("give the step with {}, or the sample rate with {}", Mention("--dt"),
                 Mention("--rate"));
}

v1::DesignRequest DesignFlags::RequestFor(const v1::FilterSpec& spec) const {
  auto request = leadlag::RequestFor<v1::DesignRequest>(spec);
  request.set_sigma_route(*sigma);
  request.set_explain(explain.given());
  return request;
}

v1::AnalyzeRequest AnalysisFlags::RequestFor(const v1::FilterSpec& spec) const {
  auto request = leadlag::RequestFor<v1::AnalyzeRequest>(spec);
  request.set_rank_by(*by);
  for (const double hz : *frequencies) request.add_frequencies_hz(hz);
  if (duration.given()) request.set_duration_seconds(*duration);
  return request;
}

}  // namespace leadlag::client
