// Carries chunks through a stream to the output, in order, with a few in flight at once.
#pragma once

#include <cstddef>
#include <deque>
#include <future>
#include <string>

#include "client/cli/commands/filter/keeper.h"
#include "client/cli/commands/filter/pump.h"
#include "client/cli/commands/filter/warner.h"
#include "client/cli/formats/chunk.h"
#include "client/cli/plot/signal_plot.h"
#include "leadlag/client/stream.h"

namespace leadlag::cli {

// Takes the text of one chunk at a time.
using Writer = std::function<absl::Status(std::string_view)>;

class Pipeline : public ChunkSink {
 public:
  // `plot` may be null.
  Pipeline(client::Stream& stream, Keeper& keeper, Warner& warner, size_t channels, Writer write,
           SignalPlot* plot);

  // A series that was saved under another Unicode spelling of its key stays under that.
  void ContinueFrom(const SavedSeries& saved);

  absl::Status Push(Chunk chunk) override;
  // Writes all that has been pushed.
  absl::Status Drain() override;

  // One line on the samples that were not as they should be, if any were not.
  void Summarise(bool are_late_rows_explained) const;

 private:
  // Takes the answer for the oldest chunk, and starts to make its text.
  absl::Status RenderOldest(std::launch when);
  absl::Status WriteRendered();

  client::Stream& stream_;
  Keeper& keeper_;
  Warner& warner_;
  size_t channels_;
  Writer write_;
  SignalPlot* plot_;
  absl::flat_hash_map<std::string, std::string> saved_spellings_;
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
