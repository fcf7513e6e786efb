// For input that is newest first: it is filtered from its end, and printed from its start. Both
// turns go through temporary files, so memory does not grow with the input.
#pragma once

#include <cstddef>

#include "client/reading/io/spool.h"
#include "client/reading/read_chunks.h"

namespace leadlag::client {

class Reverser : public ChunkSink {
 public:
  explicit Reverser(size_t channels) : channels_(channels) {}

  absl::Status Push(Chunk chunk) override;

  // For the pipeline to write to.
  Writer writer();
  // Once all has been pushed: gives it to `next`, from its end.
  absl::Status PassOn(ChunkSink& next);
  // Once all that has been written.
  absl::Status Finish(const Writer& write);

 private:
  size_t channels_;
  Spool chunks_;
  Spool texts_;
};

}  // namespace leadlag::client
