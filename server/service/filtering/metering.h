// Runs filtering so that no request keeps a polling thread for long.
//
// A request's cost is not known until it is done. So it is first given a small budget where it
// arrived. If it needs more, its work is taken back, and it starts again on a pool that allows
// more.
#pragma once

#include <google/protobuf/arena.h>

#include <cstdint>
#include <functional>

#include "base/work_meter.h"
#include "server/service/handler.h"
#include "server/session/session.h"

namespace leadlag::rpc {

enum class Pool : uint8_t { kPolling, kQuick, kBulk, kLong };

// `work` may run more than once, and changes nothing if it fails. `then` runs once, on the same
// thread, unless the call is cancelled. Work that may wait for a lock must not start on a polling
// thread.
Outcome Metered(const Caller& caller, Pool first, std::function<absl::Status()> work,
                std::function<Outcome(const absl::Status&)> then);

// For work that takes `cost` at most, and that could not be stopped part-way.
absl::Status RunAfterPaying(uint64_t cost, const auto& run) {
  LEADLAG_RETURN_IF_ERROR(WorkMeter::Require(cost));
  const WorkMeter no_limit;
  return run();
}

// Calls run(request), which fills `output` and may overwrite the request. `cost` is that of its
// input. If the work is open-ended, the meter may stop it part-way, and then nothing has changed.
template <typename Request>
absl::Status RunRequest(session::Session& session, uint64_t cost, bool is_open_ended,
                        Request& request, google::protobuf::Message& output, const auto& run) {
  if (!is_open_ended || !WorkMeter::HasLimit())
    return RunAfterPaying(cost, [&] { return run(request); });
  LEADLAG_RETURN_IF_ERROR(WorkMeter::Require(cost));
  Request& copy = *google::protobuf::Arena::CreateMessage<Request>(request.GetArena());
  copy.CopyFrom(request);
  absl::Status status = session.Atomically([&] { return run(copy); });
  if (!status.ok()) output.Clear();
  return status;
}

}  // namespace leadlag::rpc
