// Carries chunks through a stream to the output, in order, with a few in flight at once.
#pragma once

#include <cstddef>
#include <deque>
#include <future>
#include <string>

#include "client/cli/commands/filter/keeper.h"
#include "client/cli/commands/filter/warner.h"
#include "client/cli/formats/chunk.h"
#include "client/cli/io/output.h"
#include "client/cli/plot/signal_plot.h"
#include "leadlag/client/stream.h"

namespace leadlag::cli {

class Pipeline {
 public:
  // `plot` may be null. `already_written` is text that the output may begin with, and has had.
  Pipeline(client::Stream& stream, Keeper& keeper, Warner& warner, size_t channels, Output& output,
           SignalPlot* plot, std::string already_written);

  absl::Status Push(Chunk chunk);
  // Writes all that has been pushed.
  absl::Status Drain();

  // One line on the samples that were not as they should be; empty if all were.
  std::string Summary() const;

 private:
  // Takes the answer for the oldest chunk, and starts to make its text.
  absl::Status RenderOldest(std::launch when);
  absl::Status WriteRendered();

  client::Stream& stream_;
  Keeper& keeper_;
  Warner& warner_;
  size_t channels_;
  Output& output_;
  SignalPlot* plot_;
  std::string already_written_;
  std::deque<Chunk> in_flight_;
  std::future<std::string> rendered_;

  size_t samples_ = 0;
  size_t missing_ = 0;
  size_t late_ = 0;
  size_t overflowed_ = 0;
  size_t clock_resets_ = 0;
  size_t restarts_ = 0;
};

}  // namespace leadlag::cli
