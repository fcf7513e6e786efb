#include "client/lib/split.h"

#include <algorithm>
#include <utility>

namespace leadlag::client {
namespace {

// Well under the limit of 4 MiB, since parts this small keep both ends busy at once.
constexpr size_t kPartBytes = 1 << 20;
// The larger of a sample with its time, and its output with its marks.
constexpr size_t kSampleBytes = 17;

// Allows for the state of a filter of the highest order, in either direction.
size_t BlockBytes(const v1::Block& block, size_t channels) {
  return 128 + block.key().size() + 400 * channels;
}

template <typename Field>
void CopyRange(const Field& from, size_t begin, size_t end, Field* to) {
  const auto size = static_cast<size_t>(from.size());
  to->Add(from.begin() + std::min(begin, size), from.begin() + std::min(end, size));
}

void AddShifted(const google::protobuf::RepeatedField<uint32_t>& marks, size_t shift,
                google::protobuf::RepeatedField<uint32_t>* to) {
  for (const uint32_t mark : marks) to->Add(static_cast<uint32_t>(mark + shift));
}

void Extend(v1::BlockOutput& rest, size_t channels, v1::BlockOutput& block) {
  const auto samples = static_cast<size_t>(block.samples_size());
  AddShifted(rest.missing_samples(), samples, block.mutable_missing_samples());
  AddShifted(rest.overflowed_samples(), samples, block.mutable_overflowed_samples());
  AddShifted(rest.late_frames(), samples / channels, block.mutable_late_frames());
  AddShifted(rest.clock_reset_frames(), samples / channels, block.mutable_clock_reset_frames());
  AddShifted(rest.restarted_frames(), samples / channels, block.mutable_restarted_frames());
  block.mutable_samples()->MergeFrom(rest.samples());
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
    if (block.has_offset()) piece.set_offset(block.offset() + first);
    CopyRange(block.samples(), first * channels, (first + piece_frames) * channels,
              piece.mutable_samples());
    CopyRange(block.times_ns(), first, first + piece_frames, piece.mutable_times_ns());
  }
}

}  // namespace

std::vector<Part> Split(v1::Batch batch, size_t channels) {
  std::vector<Part> parts;
  size_t room = 0;
  for (v1::Block& block : *batch.mutable_blocks()) {
    const size_t sample_bytes =
        kSampleBytes * std::max(block.samples_size(), block.times_ns_size());
    if (sample_bytes > kPartBytes) {
      AddPieces(block, channels, parts);
      room = 0;
      continue;
    }
    const size_t bytes = sample_bytes + BlockBytes(block, channels);
    if (bytes > room) {
      parts.emplace_back();
      room = kPartBytes;
    }
    room -= std::min(bytes, room);
    parts.back().request.mutable_batch()->add_blocks()->Swap(&block);
  }
  if (parts.empty()) parts.emplace_back().request.mutable_batch();
  return parts;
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
