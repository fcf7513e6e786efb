// Some frames of one series, on their way into and out of a session, and their refusals.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "leadlag/engine/points.h"
#include "server/session/tuning.h"

namespace leadlag::session {

struct Series;

struct Block {
  std::string_view key;
  // Replaced by the outputs, unless there is a grid.
  std::span<double> samples;
  std::span<const int64_t> times_ns;
  std::optional<uint64_t> offset;
  std::string_view state;
  std::optional<double> idle_seconds;
  std::optional<int64_t> until_ns;
  // The list of the request that it came from, for a refusal to name.
  const char* list = "blocks";
  // The session sets this where it has the key's series at hand.
  Series* found = nullptr;
};

// Where a batch stopped for want of room, as in proto/leadlag/v1/filter.proto.
struct Remainder {
  size_t block = 0;
  size_t frame = 0;
  uint64_t points = 0;
};

struct BlockResult {
  size_t index;
  std::string_view key;
  // Before the block.
  uint64_t offset;
  const engine::Marks& marks;
  const engine::SeriesState& state;
  // What the state is to be encoded with.
  const StateShape& shape;
  // For a block with no samples, where idle series are dropped.
  std::optional<double> idle_seconds;
  // Null if there are none.
  engine::Points* points = nullptr;
  // Set if the room ran out within this block.
  std::optional<Remainder> remainder;
};

// The frames of a block that are about to be taken. A long block on a grid has several stretches.
struct Stretch {
  const Block& block;
  size_t frames;
  // The size of the series' saved state after them, at most.
  size_t state_bytes;
  // These two are from the block's earlier stretches. The marks are null for its first.
  const engine::Marks* earlier_marks;
  size_t earlier_points;
};

// The room in an answer.
struct Room {
  // Is asked before each stretch for how many points the whole block may give. With nothing, the
  // stretch is not begun.
  absl::FunctionRef<std::optional<size_t>(const Stretch&)> points_for;
  // If false, a remainder makes the caller refuse the batch, so its points need not be worked out.
  bool is_paged = true;
  std::optional<Remainder> remainder;
};

struct WrongOffset {
  size_t block;
  uint64_t expected;
};

// The details of a refusal from Session::Process, if an offset caused it.
std::optional<WrongOffset> WrongOffsetOf(const absl::Status& status);

// A refusal of a batch of one block, for a caller who knows nothing of blocks.
absl::Status WithoutBlockIndex(const absl::Status& status);

absl::Status CheckNoneMissing(const engine::Rules& rules, std::span<const double> samples);

// All that can be checked without its series.
absl::Status CheckBlock(const Tuning& tuning, const Block& block);

absl::Status AtBlock(size_t index, const Block& block, const absl::Status& status);

// `current` is the series' offset before the batch.
absl::Status RefuseOffset(const Block& block, const WrongOffset& wrong, uint64_t current);

}  // namespace leadlag::session
