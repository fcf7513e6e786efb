// --every and --live. Rows are sent in their own order, so that the points come in the same order
// however the input is cut into chunks and pages.
#pragma once

#include <cstdint>
#include <limits>
#include <string>
#include <vector>

#include "absl/container/node_hash_map.h"
#include "client/driver/silence_clock.h"
#include "client/pipeline/grid_printer.h"
#include "client/pipeline/pipeline.h"

namespace leadlag::client {

class GridPipeline : public ChunkSink {
 public:
  struct Options {
    int64_t every_ns;
    size_t channels;
    bool is_newest_first;
    bool is_live;
    // A series that has been quiet for so long gives no more points.
    double longest_silence_seconds;
  };

  GridPipeline(Route route, TimeWriter times, const Options& options);

  absl::Status Push(Chunk chunk) override;
  int SleepMs() const override;
  absl::Status Wake() override;

  bool has_had_points() const { return printer_.has_had_points(); }

 private:
  struct Series {
    // Its last row that was not late.
    RowPlace last;
    SilenceClock clock;
  };

  // One frame of one row.
  struct Step {
    RowPlace place;
    int64_t time_ns;
    Series* series;
    bool ends_row;
  };

  v1::Batch Plan(const Chunk& chunk);
  absl::Status TakeFrames(const Page& page);
  // Prints rows with no frames, up to the next that has some.
  void PassThrough();
  void AddPoint(const v1::Points& points, int index, const RowPlace& place);
  void ForgetSilentSeries();

  Route route_;
  Options options_;
  GridPrinter printer_;
  absl::node_hash_map<std::string, Series> series_;
  size_t size_after_sweep_ = 0;
  uint64_t row_count_ = 0;
  int64_t next_wake_ns_ = std::numeric_limits<int64_t>::max();

  // Of the chunk in hand, and how much of each is done with.
  int64_t arrived_ns_ = 0;
  std::vector<std::shared_ptr<RowText>> rows_;
  size_t next_row_ = 0;
  std::vector<Step> steps_;
  size_t next_step_ = 0;
};

}  // namespace leadlag::client
