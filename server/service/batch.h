// A batch of blocks, from the request through a session to the response.
#pragma once

#include <cstddef>

#include "leadlag/v1/filter.pb.h"
#include "server/service/counters.h"
#include "server/session/session.h"

namespace leadlag::rpc {

using Blocks = google::protobuf::RepeatedPtrField<v1::Block>;
using BlockOutputs = google::protobuf::RepeatedPtrField<v1::BlockOutput>;

// Whether the batch may take more than about a millisecond, and so is not for a polling thread.
bool IsSlow(const Blocks& blocks, const session::StateShape& shape);

// Moves the samples from `blocks` to `outputs`, which are on the same arena. Changes nothing in the
// session if it fails, as it does when the response would not fit in a message.
absl::Status FilterBlocks(session::Session& session, Blocks& blocks, bool with_states,
                          BlockOutputs& outputs, Counters& counters);

}  // namespace leadlag::rpc
