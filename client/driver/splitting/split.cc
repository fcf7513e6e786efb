#include "client/driver/splitting/split.h"

#include <algorithm>
#include <utility>

#include "client/driver/splitting/pieces.h"

namespace leadlag::client {
namespace {

// Allows for the state of a filter of the highest order, in either direction.
size_t BlockBytes(const v1::Block& block, const Sizes& sizes) {
  const size_t state_bytes = sizes.StateAfter(block.key(), block.times_ns_size(), block.state());
  return 128 + block.key().size() +
         std::max({400 * sizes.channels, state_bytes, block.state().size()});
}

void Extend(v1::BlockOutput& rest, size_t channels, v1::BlockOutput& block) {
  AddOutputs(rest, rest.offset() - block.offset(), channels, block);
  block.mutable_state()->swap(*rest.mutable_state());
}

// Gives each piece of a long block a part of its own.
void AddPieces(const v1::Block& block, size_t channels, std::vector<Part>& parts) {
  const size_t piece_frames = kPartBytes / kSampleBytes / channels;
  const size_t frames =
      std::max<size_t>((block.samples_size() + channels - 1) / channels, block.times_ns_size());
  for (size_t first = 0; first < frames; first += piece_frames) {
    parts.push_back({.continues = first > 0});
    v1::Block& piece = *parts.back().request.mutable_batch()->add_blocks();
    piece.set_key(block.key());
    if (first == 0) piece.set_state(block.state());
    if (block.has_until_ns() && first + piece_frames >= frames)
      piece.set_until_ns(block.until_ns());
    if (block.has_offset()) piece.set_offset(block.offset() + first);
    CopyRange(block.samples(), first * channels, (first + piece_frames) * channels,
              piece.mutable_samples());
    CopyRange(block.times_ns(), first, first + piece_frames, piece.mutable_times_ns());
  }
}

}  // namespace

std::vector<Part> Split(v1::Batch batch, const Sizes& sizes) {
  std::vector<Part> parts;
  size_t room = 0;
  for (v1::Block& block : *batch.mutable_blocks()) {
    const size_t sample_bytes =
        kSampleBytes * std::max(block.samples_size(), block.times_ns_size());
    const size_t bytes = sample_bytes + BlockBytes(block, sizes);
    if (sample_bytes > kPartBytes) {
      AddPieces(block, sizes.channels, parts);
      room = 0;
      continue;
    }
    if (bytes > room) {
      parts.emplace_back();
      room = kPartBytes;
    }
    room -= std::min(bytes, room);
    parts.back().request.mutable_batch()->add_blocks()->Swap(&block);
  }
  if (parts.empty()) parts.emplace_back().request.mutable_batch();
  if (batch.has_until_ns()) parts.back().request.mutable_batch()->set_until_ns(batch.until_ns());
  parts.front().request.mutable_batch()->set_paged(batch.paged());
  return parts;
}

v1::Remainder AfterFirst(const std::vector<Part>& parts, size_t channels) {
  const v1::Batch& first = parts[0].request.batch();
  v1::Remainder remainder;
  remainder.set_block(first.blocks_size() - (parts[1].continues ? 1 : 0));
  if (parts[1].continues) remainder.set_frame(first.blocks(0).samples_size() / channels);
  return remainder;
}

std::vector<v1::FilterRequest> DropRequests(const std::vector<std::string>& keys) {
  // This many keys of the longest length fit in one message.
  constexpr size_t kKeysAtOnce = 3000;
  std::vector<v1::FilterRequest> requests;
  for (size_t i = 0; i < keys.size(); ++i) {
    if (i % kKeysAtOnce == 0) requests.emplace_back().mutable_reset()->set_drop(true);
    requests.back().mutable_reset()->add_keys(keys[i]);
  }
  return requests;
}

void AddWarnings(const google::protobuf::RepeatedPtrField<v1::Warning>& more,
                 google::protobuf::RepeatedPtrField<v1::Warning>& warnings) {
  for (const v1::Warning& warning : more) {
    const auto is_alike = [&](const v1::Warning& known) { return known.kind() == warning.kind(); };
    if (std::none_of(warnings.begin(), warnings.end(), is_alike)) *warnings.Add() = warning;
  }
}

void Join(v1::BatchOutput part, bool continues, size_t channels, v1::BatchOutput& whole) {
  if (whole.blocks().empty()) {
    whole = std::move(part);
    return;
  }
  AddWarnings(part.warnings(), *whole.mutable_warnings());
  for (v1::BlockOutput& block : *part.mutable_blocks()) {
    if (std::exchange(continues, false)) {
      Extend(block, channels, *whole.mutable_blocks()->rbegin());
    } else {
      whole.add_blocks()->Swap(&block);
    }
  }
}

}  // namespace leadlag::client
