// Spares long blocks two of the three copies that Parse and Respond would make.
// What is read, and what a client reads back, is the same either way.
#pragma once

#include <cstddef>
#include <memory>

#include "leadlag/v1/filter.pb.h"
#include "server/service/handler.h"

namespace leadlag::rpc {

// For shorter blocks the copies cost less than avoiding them.
inline constexpr size_t kLongBlockBytes = 8 << 10;

// Like Parse. `request` is an empty FilterRequest or FilterBatchRequest.
template <typename Request>
absl::Status ParseFilterRequest(Bytes bytes, Request& request);

// Whether it is a batch of blocks that are all long, and nothing else.
bool HasLongBlocks(const v1::FilterResponse& response);
// Whether its blocks are all long, and it fits in a message.
bool HasLongBlocks(const v1::FilterBatchResponse& response);

// The response HasLongBlocks, and fits in a message. Its samples are sent from where they lie, in
// memory that `owner` keeps until then. Empties the response.
Response LendSamples(v1::FilterResponse& response, const std::shared_ptr<void>& owner);
Response LendSamples(v1::FilterBatchResponse& response, const std::shared_ptr<void>& owner);

}  // namespace leadlag::rpc
