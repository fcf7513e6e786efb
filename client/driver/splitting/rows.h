// Rows in parts that each fit in a message, or as blocks for a server that has no rows.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "client/driver/splitting/split.h"

namespace leadlag::client {

// What the server would refuse, and the functions below could not take.
absl::Status CheckRows(const v1::Rows& rows, size_t key_count, size_t channels);

// Requests that have these keys and nothing else. There is at least one.
std::vector<v1::FilterRequest> KeyRequests(bool clears, std::span<const std::string> keys);

// Where states are long, Split may put fewer in a part.
size_t RowsInPart(size_t key_count, const Sizes& sizes);
// The rows' keys have been sent already. There is at least one part.
std::vector<Part> Split(v1::Rows rows, std::span<const std::string> keys, const Sizes& sizes);
// `rows_before` is in the parts that `whole` has. A series' states from several parts all stay,
// until DropEarlierStates.
void Join(v1::RowsOutput part, size_t rows_before, size_t channels, v1::RowsOutput& whole);
void DropEarlierStates(v1::States& states);

// The series of each of the blocks that stand for some rows. Those with states come first.
struct BlockNumbers {
  std::vector<uint32_t> series;
  size_t states = 0;
};

BlockNumbers AddAsBlocks(const v1::Rows& rows, std::span<const std::string> keys, size_t channels,
                         google::protobuf::RepeatedPtrField<v1::Block>& blocks);
// Takes their answers off the end of `blocks`.
v1::RowsOutput TakeAsRows(const BlockNumbers& numbers, size_t channels,
                          google::protobuf::RepeatedPtrField<v1::BlockOutput>& blocks);

}  // namespace leadlag::client
