// Prints the points of a grid. Each is printed as its series' last row was, with its own time and
// outputs in that row's gaps; so keys, labels and the format are all kept.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "client/reading/read_chunks.h"
#include "client/reading/rounding_watch.h"
#include "client/reading/time/time_writer.h"

namespace leadlag::client {

// One row of a chunk, apart from it.
struct RowText {
  struct Frame {
    uint32_t series;
    uint32_t index;

    bool operator==(const Frame&) const = default;
  };

  std::string text;
  std::vector<Slot> slots;
  // None for text that only passes through.
  std::vector<Frame> frames;
  // Counts up through the input.
  uint64_t number = 0;
};

std::vector<std::shared_ptr<RowText>> RowsOf(const Chunk& chunk, size_t channels);

// A series' place in a row.
struct RowPlace {
  std::shared_ptr<const RowText> row;
  uint32_t series = 0;
};

class GridPrinter {
 public:
  // With `is_reversed`, each piece that is written has its last line first.
  GridPrinter(TimeWriter times, size_t channels, bool is_reversed, Writer write,
              RoundingWatch& rounding);

  void AddPoint(const RowPlace& place, int64_t time_ns, std::span<const double> outputs);
  // Prints the points so far, in order of time. Those with the same row and time share a line.
  absl::Status PrintPoints();
  void PassThrough(const std::string& text);
  absl::Status Flush();

  bool has_had_points() const { return has_had_points_; }

 private:
  struct Point {
    RowPlace place;
    int64_t time_ns;
    size_t first_output;
  };

  absl::Status PrintLine(std::span<const Point> points);

  TimeWriter times_;
  size_t channels_;
  bool is_reversed_;
  Writer write_;
  RoundingWatch& rounding_;
  std::vector<Point> points_;
  std::vector<double> outputs_;
  std::vector<std::string> time_cells_;
  std::string text_;
  std::vector<size_t> line_starts_;
  bool has_had_points_ = false;
};

}  // namespace leadlag::client
