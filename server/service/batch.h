// A batch of blocks, from the request through a session to the response.
#pragma once

#include <cstddef>

#include "leadlag/v1/filter.pb.h"
#include "server/service/handler.h"
#include "server/session/session.h"

namespace leadlag::rpc {

using Blocks = google::protobuf::RepeatedPtrField<v1::Block>;
using BlockOutputs = google::protobuf::RepeatedPtrField<v1::BlockOutput>;

// About how long the batch will take, at most.
size_t CostNs(const Blocks& blocks, const session::StateShape& shape);

// Runs `job` at once if it takes under about a millisecond and cannot wait, and otherwise on the
// pool that suits it.
Outcome RunOrDefer(Backend& backend, size_t cost_ns, bool may_wait, std::function<Outcome()> job);

// Moves the samples from `blocks` to `outputs`, which are on the same arena. Changes nothing in the
// session if it fails, as it does when the response would not fit in a message.
absl::Status FilterBlocks(session::Session& session, Blocks& blocks, bool with_states,
                          BlockOutputs& outputs, Counters& counters);

}  // namespace leadlag::rpc
