// Counts the samples that were not as they should be.
#pragma once

#include <algorithm>
#include <cstddef>

#include "client/driver/mark_counts.h"
#include "client/reading/chunk.h"
#include "client/reading/rounding_watch.h"

namespace leadlag::client {

class Tally {
 public:
  explicit Tally(size_t channels) : channels_(std::max<size_t>(channels, 1)) {}

  void Add(const Chunk& chunk);
  MarkCounts& marks() { return marks_; }
  size_t channels() const { return channels_; }
  size_t samples() const { return samples_; }
  RoundingWatch& rounding() { return rounding_; }

  // One line, if there is anything to say.
  void Summarise(int reconnections, bool are_late_rows_explained) const;

 private:
  size_t channels_;
  RoundingWatch rounding_;
  size_t samples_ = 0;
  size_t missing_ = 0;
  MarkCounts marks_;
};

}  // namespace leadlag::client
