// A batch of blocks, from the request through a session to the response.
#pragma once

#include <cstddef>

#include "leadlag/v1/filter.pb.h"
#include "server/service/counters.h"
#include "server/session/session.h"

namespace leadlag::rpc {

// Moves the samples from `batch` to `output`, which are on the same arena. Changes nothing in the
// session if it fails, as it does when the response would not fit in a message or the
// WorkMeter stops it.
absl::Status FilterBatch(session::Session& session, v1::Batch& batch, bool with_states,
                         v1::BatchOutput& output, Counters& counters);

}  // namespace leadlag::rpc
