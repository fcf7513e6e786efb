#include "client/driver/splitting/rows.h"

#include <algorithm>
#include <unordered_set>
#include <utility>

#include "base/errors.h"
#include "client/driver/splitting/pieces.h"

namespace leadlag::client {

absl::Status CheckRows(const v1::Rows& rows, size_t key_count, size_t channels) {
  const auto count = static_cast<size_t>(rows.series_size());
  if (std::cmp_not_equal(rows.samples_size(), count * channels) ||
      (!rows.times_ns().empty() && rows.times_ns_size() != rows.series_size())) {
    return Invalid("there are {} samples and {} times for {} rows of {} channels",
                   rows.samples_size(), rows.times_ns_size(), count, channels);
  }
  if (rows.states().series_size() != rows.states().states_size())
    return Invalid("states needs as many series as states");
  uint32_t highest = 0;
  for (const auto* numbers : {&rows.series(), &rows.states().series()}) {
    for (const uint32_t number : *numbers) highest = std::max(highest, number);
  }
  if (highest < key_count || count + rows.states().series_size() == 0) return absl::OkStatus();
  return Invalid(
      "a series is {}, but the table has {} keys, which count from 0; send its key first", highest,
      key_count);
}

std::vector<v1::FilterRequest> KeyRequests(bool clears, std::span<const std::string> keys) {
  constexpr size_t kBytesBesideKey = 32;
  std::vector<v1::FilterRequest> requests(1);
  requests[0].mutable_rows()->set_clear_keys(clears);
  size_t bytes = 0;
  for (const std::string& key : keys) {
    if (bytes > kPartBytes) {
      requests.emplace_back();
      bytes = 0;
    }
    requests.back().mutable_rows()->add_new_keys(key);
    bytes += kBytesBesideKey + key.size();
  }
  return requests;
}

size_t RowsInPart(size_t key_count, const Sizes& sizes) {
  // A series' state is returned once in a part, however many rows it has.
  const bool are_states_few = key_count * sizes.state_bytes <= kPartBytes;
  const size_t row_bytes =
      4 + kSampleBytes * sizes.channels + (are_states_few ? 0 : sizes.state_bytes);
  return std::max<size_t>(1, kPartBytes / row_bytes);
}

std::vector<Part> Split(v1::Rows rows, size_t key_count, const Sizes& sizes) {
  const size_t part_rows = RowsInPart(key_count, sizes);
  std::vector<Part> parts;
  if (!rows.has_states() && std::cmp_less_equal(rows.series_size(), part_rows)) {
    *parts.emplace_back().request.mutable_rows() = std::move(rows);
    return parts;
  }
  size_t room = 0;
  for (int i = 0; i < rows.states().series_size(); ++i) {
    const size_t bytes = 16 + rows.states().states(i).size();
    if (bytes > room) {
      parts.emplace_back();
      room = kPartBytes;
    }
    room -= std::min(bytes, room);
    v1::States& states = *parts.back().request.mutable_rows()->mutable_states();
    states.add_series(rows.states().series(i));
    states.add_states(std::move(*rows.mutable_states()->mutable_states(i)));
  }
  for (size_t first = 0; parts.empty() || std::cmp_less(first, rows.series_size());
       first += part_rows) {
    parts.push_back({.rows_before = first});
    v1::Rows& piece = *parts.back().request.mutable_rows();
    CopyRange(rows.series(), first, first + part_rows, piece.mutable_series());
    CopyRange(rows.times_ns(), first, first + part_rows, piece.mutable_times_ns());
    CopyRange(rows.samples(), first * sizes.channels, (first + part_rows) * sizes.channels,
              piece.mutable_samples());
  }
  return parts;
}

void Join(v1::RowsOutput part, size_t rows_before, size_t channels, v1::RowsOutput& whole) {
  AddOutputs(part, rows_before, channels, whole);
  for (const uint32_t row : part.point_rows()) whole.add_point_rows(row + rows_before);
  AddWarnings(part.warnings(), *whole.mutable_warnings());
  for (int i = 0; i < part.states().series_size(); ++i) {
    whole.mutable_states()->add_series(part.states().series(i));
    whole.mutable_states()->add_states(std::move(*part.mutable_states()->mutable_states(i)));
  }
}

void DropEarlierStates(v1::States& states) {
  std::unordered_set<uint32_t> seen;
  v1::States latest;
  for (int i = states.series_size(); i-- > 0;) {
    if (!seen.insert(states.series(i)).second) continue;
    latest.add_series(states.series(i));
    latest.add_states(std::move(*states.mutable_states(i)));
  }
  states = std::move(latest);
}

BlockNumbers AddAsBlocks(const v1::Rows& rows, std::span<const std::string> keys, size_t channels,
                         google::protobuf::RepeatedPtrField<v1::Block>& blocks) {
  BlockNumbers numbers = {.states = static_cast<size_t>(rows.states().series_size())};
  const auto add = [&](uint32_t number) -> v1::Block& {
    numbers.series.push_back(number);
    v1::Block& block = *blocks.Add();
    block.set_key(keys[number]);
    return block;
  };
  for (int i = 0; i < rows.states().series_size(); ++i)
    add(rows.states().series(i)).set_state(rows.states().states(i));
  for (int row = 0; row < rows.series_size(); ++row) {
    v1::Block& block = add(rows.series(row));
    CopyRange(rows.samples(), row * channels, (row + 1) * channels, block.mutable_samples());
    CopyRange(rows.times_ns(), row, row + 1, block.mutable_times_ns());
  }
  return numbers;
}

v1::RowsOutput TakeAsRows(const BlockNumbers& numbers, size_t channels,
                          google::protobuf::RepeatedPtrField<v1::BlockOutput>& blocks) {
  const int count = static_cast<int>(numbers.series.size());
  const int first = blocks.size() - count;
  v1::RowsOutput output;
  for (int i = 0; i < count; ++i) {
    v1::BlockOutput& block = blocks[first + i];
    const size_t row = i - std::min<size_t>(i, numbers.states);
    AddOutputs(block, row, channels, output);
    output.mutable_point_rows()->Resize(output.points().times_ns_size(),
                                        static_cast<uint32_t>(row));
    if (block.state().empty()) continue;
    output.mutable_states()->add_series(numbers.series[i]);
    output.mutable_states()->add_states(std::move(*block.mutable_state()));
  }
  if (output.has_states()) DropEarlierStates(*output.mutable_states());
  blocks.DeleteSubrange(first, count);
  return output;
}

}  // namespace leadlag::client
