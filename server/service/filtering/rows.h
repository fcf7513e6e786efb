// Rows, from the request through a session to the response.
#pragma once

#include <cstddef>

#include "leadlag/v1/filter.pb.h"
#include "server/service/counters.h"
#include "server/session/session.h"

namespace leadlag::rpc {

// `keys` can take it back.
absl::Status AddKeys(const v1::Rows& rows, session::KeyTable& keys);

// Once their keys have been added. Otherwise as FilterBatch.
absl::Status FilterRows(session::Session& session, session::KeyTable& keys, v1::Rows& rows,
                        bool with_states, v1::RowsOutput& output, Counters& counters);

}  // namespace leadlag::rpc
