// A batch of blocks, from the request through a session to the response.
#pragma once

#include <cstddef>

#include "leadlag/v1/filter.pb.h"
#include "server/service/handler.h"
#include "server/session/session.h"

namespace leadlag::rpc {

using Blocks = google::protobuf::RepeatedPtrField<v1::Block>;

// About how long the batch will take, at most. That of a grid's points is apart, since counting
// them takes a look at the series.
size_t CostNs(const Blocks& blocks, const session::Tuning& tuning);
size_t PointsCostNs(Blocks& blocks, const session::Session& session);

// Runs `job` at once if it takes under about a millisecond and cannot wait, and otherwise on the
// pool that suits it.
Outcome RunOrDefer(Backend& backend, size_t cost_ns, bool may_wait, std::function<Outcome()> job);

// Moves the samples from `batch` to `output`, which are on the same arena. Changes nothing in the
// session if it fails, as it does when the response would not fit in a message.
absl::Status FilterBatch(session::Session& session, v1::Batch& batch, bool with_states,
                         v1::BatchOutput& output, Counters& counters);

}  // namespace leadlag::rpc
