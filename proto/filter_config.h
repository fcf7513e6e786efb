// What a client and the server must agree on about a configuration.
#pragma once

#include "leadlag/v1/filter.pb.h"

namespace leadlag {

// Such a start is worked out for one filter, and means nothing to another.
inline bool IsTiedToFilter(const v1::Start& start) {
  return start.has_history() || start.has_initial();
}

// Whether it asks for anything beside the filter, and so may leave the system out.
inline bool HasStages(const v1::FilterConfig& config) {
  return config.has_every_seconds() || !config.valid().empty() || !config.spikes().empty() ||
         !config.counters().empty() || !config.derivative_channels().empty() ||
         !config.limits().empty();
}

// A DesignRequest or an AnalyzeRequest for the same filter.
template <typename Request>
Request RequestFor(const v1::FilterSpec& spec) {
  Request request;
  *request.mutable_system() = spec.system();
  if (spec.has_step_seconds()) request.set_step_seconds(spec.step_seconds());
  if (spec.has_rate_hz()) request.set_rate_hz(spec.rate_hz());
  if (spec.has_prewarp_hz()) request.set_prewarp_hz(spec.prewarp_hz());
  request.set_prewarp_edges(spec.prewarp_edges());
  request.set_method(spec.method());
  if (spec.has_band()) *request.mutable_band() = spec.band();
  if (spec.has_taps()) request.set_taps(spec.taps());
  return request;
}

inline void ApplyRetune(const v1::FilterSpec& filter, v1::FilterConfig& config) {
  *config.mutable_filter() = filter;
  if (IsTiedToFilter(config.start())) config.clear_start();
}

}  // namespace leadlag
