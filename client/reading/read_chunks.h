// Takes the input's lines through its format, a chunk at a time.
#pragma once

#include "client/reading/io/console.h"
#include "client/reading/opening.h"

namespace leadlag::client {

// Takes the text of one chunk at a time.
using Writer = std::function<absl::Status(std::string_view)>;

class ChunkSink {
 public:
  virtual ~ChunkSink() = default;

  virtual absl::Status Push(Chunk chunk) = 0;
  // No more is waiting just now.
  virtual absl::Status Drain() { return absl::OkStatus(); }
  virtual bool HasEnough() const { return false; }
  // If the input stays quiet for so many milliseconds after a Drain, Wake is called. -1 for never.
  virtual int SleepMs() const { return -1; }
  virtual absl::Status Wake() { return absl::OkStatus(); }
};

// Returns the fault in the input that stopped it, if any, once all before that has been drained.
absl::Status ReadChunks(Input& input, Opening& opening, const ReadOptions& options, ChunkSink& sink,
                        Progress& progress);

}  // namespace leadlag::client
