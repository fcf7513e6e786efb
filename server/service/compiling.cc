#include "server/service/compiling.h"

#include <utility>

#include "proto/retune.h"
#include "server/service/designing.h"
#include "server/service/from_proto.h"

namespace leadlag::rpc {
namespace {

absl::StatusOr<session::SharedFilter> Compile(const Caller& caller, const v1::FilterSpec& filter,
                                              const design::Cancelled& cancelled) {
  Backend& backend = caller.backend;
  std::string key = filter.SerializeAsString();
  // Another call may have compiled it while this one waited.
  session::SharedFilter shared = backend.filters.Find(key);
  if (shared) {
    backend.counters.Count(Event::kCacheHits);
    return shared;
  }
  LEADLAG_ASSIGN_OR_RETURN(const design::Spec spec, SpecOf(filter));
  LEADLAG_ASSIGN_OR_RETURN(design::CompiledFilter compiled, design::Compile(spec, cancelled));
  backend.counters.Count(Event::kCacheMisses);
  shared = std::make_shared<const design::CompiledFilter>(std::move(compiled));
  backend.filters.Put(std::move(key), shared, shared->bytes);
  return shared;
}

}  // namespace

Outcome WithFilter(const Caller& caller, const v1::FilterSpec& filter, const v1::Start& start,
                   std::function<Outcome(absl::StatusOr<session::SharedFilter>)> then) {
  if (!IsTiedToFilter(start)) {
    if (session::SharedFilter cached = caller.backend.filters.Find(filter.SerializeAsString())) {
      caller.backend.counters.Count(Event::kCacheHits);
      return then(std::move(cached));
    }
  }
  // The work for each channel's start cannot be stopped part-way.
  constexpr int kFewChannels = 8;
  const bool is_long =
      start.history().channels_size() + start.initial().channels_size() > kFewChannels;
  return Designing<session::SharedFilter>(
      caller,
      [&](const design::Cancelled& cancelled) { return Compile(caller, filter, cancelled); },
      std::move(then), is_long ? kLastPool : 0);
}

}  // namespace leadlag::rpc
