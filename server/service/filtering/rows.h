// Rows, from the request through a session to the response.
#pragma once

#include <cstddef>

#include "leadlag/v1/filter.pb.h"
#include "server/service/counters.h"
#include "server/session/session.h"

namespace leadlag::rpc {

// About how long they will take, at most. That of a grid's points is apart, since counting them
// takes a look at the series.
size_t CostNs(const v1::Rows& rows, const session::Tuning& tuning);
size_t PointsCostNs(v1::Rows& rows, const session::KeyTable& keys, const session::Session& session);

// `keys` can take it back.
absl::Status AddKeys(const v1::Rows& rows, session::KeyTable& keys);

// Once their keys have been added. Otherwise as FilterBatch.
absl::Status FilterRows(session::Session& session, session::KeyTable& keys, v1::Rows& rows,
                        bool with_states, v1::RowsOutput& output, Counters& counters);

}  // namespace leadlag::rpc
