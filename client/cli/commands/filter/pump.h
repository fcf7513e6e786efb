// Takes the input's lines through its format, a chunk at a time.
#pragma once

#include "client/cli/commands/filter/sampler.h"
#include "client/cli/io/console.h"

namespace leadlag::cli {

class ChunkSink {
 public:
  virtual ~ChunkSink() = default;

  virtual absl::Status Push(Chunk chunk) = 0;
  // No more is waiting just now.
  virtual absl::Status Drain() { return absl::OkStatus(); }
  virtual bool HasEnough() const { return false; }
};

// Returns the fault in the input that stopped it, if any, once all before that has been drained.
absl::Status Pump(Input& input, Opening& opening, const ReadOptions& options, ChunkSink& sink,
                  Progress& progress);

}  // namespace leadlag::cli
