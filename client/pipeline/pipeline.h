// Carries chunks through the filter to the output, in order, with a few in flight at once.
#pragma once

#include <deque>
#include <future>
#include <string>

#include "client/pipeline/filterer.h"
#include "client/plot/traces.h"
#include "client/reading/read_chunks.h"

namespace leadlag::client {

// Where a chunk's samples go, and what becomes of their outputs.
struct Route {
  Filterer& filterer;
  Tally& tally;
  Writer write;
  // May be null.
  Traces* traces;
};

class Pipeline : public ChunkSink {
 public:
  explicit Pipeline(Route route) : route_(std::move(route)) {}

  absl::Status Push(Chunk chunk) override;
  // Writes all that has been pushed.
  absl::Status Drain() override;

 private:
  // Takes the answer for the oldest chunk, and starts to make its text.
  absl::Status RenderOldest(std::launch when);
  absl::Status WriteRendered();

  Route route_;
  std::deque<Chunk> in_flight_;
  std::future<std::string> rendered_;
};

}  // namespace leadlag::client
