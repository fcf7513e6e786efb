// --every and --live. Rows are sent in their own order, so that the points come in the same order
// however the input is cut into chunks and pages.
#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/container/node_hash_map.h"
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
  using Clock = std::chrono::steady_clock;

  struct Series {
    // Its last row that was not late: its place, its time, and when it came.
    RowPlace last;
    int64_t last_ns = 0;
    Clock::time_point arrived;
    int64_t asked_until_ns = 0;
  };

  // One frame of one row.
  struct Step {
    RowPlace place;
    int64_t time_ns;
    Series* series;
    bool ends_row;
  };

  v1::Batch Plan(const Chunk& chunk);
  absl::Status TakePage(const v1::BatchOutput& page);
  // `frames` of the block were taken.
  absl::Status TakeBlock(const v1::BlockOutput& block, size_t frames);
  // Prints rows with no frames, up to the next that has some.
  void PassThrough();
  void AddPoint(const v1::Points& points, int index, const RowPlace& place);
  Clock::time_point WhenDue(const Series& series) const;
  void ForgetSilentSeries();

  Route route_;
  Options options_;
  GridPrinter printer_;
  absl::node_hash_map<std::string, Series> series_;
  size_t size_after_sweep_ = 0;
  uint64_t row_count_ = 0;
  Clock::time_point next_wake_ = Clock::time_point::max();

  // Of the chunk in hand, and how much of each is done with.
  Clock::time_point arrived_;
  std::vector<std::shared_ptr<RowText>> rows_;
  size_t next_row_ = 0;
  std::vector<Step> steps_;
  size_t next_step_ = 0;
  // For each block, the step after its last.
  std::vector<size_t> block_ends_;
  size_t next_block_ = 0;
};

}  // namespace leadlag::client
