#include "client/driver/splitting/rows.h"

#include <algorithm>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include "base/errors.h"
#include "client/driver/splitting/pieces.h"

namespace leadlag::client {
namespace {

// Shorter states are counted for every row, which spares a look at each row's series.
bool AreStatesLong(const Sizes& sizes) {
  return sizes.states.fixed_bytes > 4096 || sizes.states.bytes_per_frame > 0;
}

// Returns the row after each part's last. There is at least one part.
std::vector<size_t> EndsOfParts(const v1::Rows& rows, std::span<const std::string> keys,
                                const Sizes& sizes) {
  const size_t count = rows.series_size();
  const size_t most_rows = RowsInPart(keys.size(), sizes);
  std::vector<size_t> ends;
  if (!AreStatesLong(sizes)) {
    for (size_t end = most_rows; end < count; end += most_rows) ends.push_back(end);
    ends.push_back(count);
    return ends;
  }
  // A part's states have as much room again as its rows, or more if it has only one series.
  std::unordered_map<uint32_t, size_t> states;
  for (size_t row = 0, first = 0, bytes = 0; row < count; ++row) {
    const uint32_t number = rows.series(static_cast<int>(row));
    const size_t state_bytes = sizes.StateAfter(keys[number], 1);
    bytes += state_bytes - std::exchange(states[number], state_bytes);
    if (row - first < most_rows && (bytes <= kPartBytes || states.size() == 1)) continue;
    ends.push_back(first = row);
    states = {{number, bytes = state_bytes}};
  }
  ends.push_back(count);
  return ends;
}

}  // namespace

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
  const size_t state_bytes = AreStatesLong(sizes) ? 0 : sizes.states.fixed_bytes;
  const bool are_states_few = key_count * state_bytes <= kPartBytes;
  const size_t row_bytes = 4 + kSampleBytes * sizes.channels + (are_states_few ? 0 : state_bytes);
  return std::max<size_t>(1, kPartBytes / row_bytes);
}

std::vector<Part> Split(v1::Rows rows, std::span<const std::string> keys, const Sizes& sizes) {
  for (int i = 0; i < rows.states().series_size(); ++i)
    sizes.StateAfter(keys[rows.states().series(i)], 0, rows.states().states(i));
  const std::vector<size_t> ends = EndsOfParts(rows, keys, sizes);
  std::vector<Part> parts;
  if (!rows.has_states() && ends.size() == 1) {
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
  size_t first = 0;
  for (const size_t end : ends) {
    if (end == 0 && !parts.empty()) break;
    parts.push_back({.rows_before = first});
    v1::Rows& piece = *parts.back().request.mutable_rows();
    CopyRange(rows.series(), first, end, piece.mutable_series());
    CopyRange(rows.times_ns(), first, end, piece.mutable_times_ns());
    CopyRange(rows.samples(), first * sizes.channels, end * sizes.channels,
              piece.mutable_samples());
    first = end;
  }
  *parts.back().request.mutable_rows()->mutable_fetch_states() = rows.fetch_states();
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
