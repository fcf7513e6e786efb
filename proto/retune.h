// What a retune does to a configuration. A client that reopens a session must agree with the
// server.
#pragma once

#include "leadlag/v1/filter.pb.h"

namespace leadlag {

// Such a start is worked out for one filter, and means nothing to another.
inline bool IsTiedToFilter(const v1::Start& start) {
  return start.has_history() || start.has_initial();
}

inline void ApplyRetune(const v1::FilterSpec& filter, v1::FilterConfig& config) {
  *config.mutable_filter() = filter;
  if (IsTiedToFilter(config.start())) config.clear_start();
}

}  // namespace leadlag
