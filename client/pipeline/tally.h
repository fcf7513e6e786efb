// Counts the samples that were not as they should be.
#pragma once

#include <cstddef>

#include "client/reading/chunk.h"
#include "client/reading/rounding_watch.h"

namespace leadlag::client {

class Tally {
 public:
  explicit Tally(size_t channels) : channels_(channels) {}

  void Add(const Chunk& chunk);
  // Of a BlockOutput or a RowsOutput.
  void AddMarks(const auto& output) {
    out_of_range_ += output.out_of_range_samples_size();
    spikes_ += output.spike_samples_size();
    dips_ += output.dip_samples_size();
    replacing_ += output.replacing_frames_size() * channels_;
    late_ += output.late_frames_size() * channels_;
    overflowed_ += output.overflowed_samples_size();
    clock_resets_ += output.clock_reset_frames_size();
    restarts_ += output.restarted_frames_size();
  }

  size_t samples() const { return samples_; }
  RoundingWatch& rounding() { return rounding_; }

  // One line, if there is anything to say.
  void Summarise(int reconnections, bool are_late_rows_explained) const;

 private:
  size_t channels_;
  RoundingWatch rounding_;
  size_t samples_ = 0;
  size_t missing_ = 0;
  size_t out_of_range_ = 0;
  size_t spikes_ = 0;
  size_t dips_ = 0;
  size_t replacing_ = 0;
  size_t late_ = 0;
  size_t overflowed_ = 0;
  size_t clock_resets_ = 0;
  size_t restarts_ = 0;
};

}  // namespace leadlag::client
