// Gets a request's filter from the cache, or has a design thread compile it.
#pragma once

#include <functional>

#include "leadlag/v1/filter.pb.h"
#include "server/service/handler.h"

namespace leadlag::rpc {

// `then` runs at once if the filter is cached and no more extended precision lies ahead, and
// otherwise on a design thread. `caller` and `filter` must outlive the outcome.
Outcome WithFilter(const Caller& caller, const v1::FilterSpec& filter, const v1::Start& start,
                   std::function<Outcome(absl::StatusOr<session::SharedFilter>)> then);

}  // namespace leadlag::rpc
