#include "server/service/compiling.h"

#include <utility>

#include "proto/retune.h"
#include "server/service/from_proto.h"

namespace leadlag::rpc {
namespace {

absl::StatusOr<session::SharedFilter> Compile(const Caller& caller, const v1::FilterSpec& filter) {
  Backend& backend = caller.backend;
  std::string key = filter.SerializeAsString();
  // Another call may have compiled it while this one waited.
  session::SharedFilter shared = backend.filters.Find(key);
  backend.counters.Count(shared ? Event::kCacheHits : Event::kCacheMisses);
  if (shared) return shared;
  LEADLAG_ASSIGN_OR_RETURN(const design::Spec spec, SpecOf(filter));
  LEADLAG_ASSIGN_OR_RETURN(design::CompiledFilter compiled,
                           design::Compile(spec, caller.cancelled));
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
  return Deferred{&caller.backend.designers,
                  [&, then = std::move(then)] { return then(Compile(caller, filter)); }};
}

}  // namespace leadlag::rpc
