// Some rows of output with gaps where the filtered values go, and the samples that will fill them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "client/reading/gaps.h"

namespace leadlag::client {

struct SeriesSamples {
  std::string key;
  std::vector<double> samples;
  std::vector<int64_t> times_ns;
};

class Chunk {
 public:
  std::string text;

  // The index of the key's series in this chunk. `time_ns` starts a frame of it.
  uint32_t BeginFrame(std::string_view key, const std::optional<int64_t>& time_ns);

  // Adds a sample, and returns where it is in its series.
  uint32_t AddSample(uint32_t series, double value) {
    series_[series].samples.push_back(value);
    return static_cast<uint32_t>(series_[series].samples.size() - 1);
  }

  // At the end of `text`, for that sample's output.
  void AddGap(Gap gap, uint32_t series, uint32_t sample, size_t span = 0) {
    slots_.push_back(
        {static_cast<uint32_t>(text.size()), series, sample, static_cast<uint32_t>(span), gap});
  }

  // For a grid: adds one cell of the row's time, and ends the row.
  void AddTime(Gap gap, size_t cell, std::string_view written) {
    text += written;
    AddGap(gap, 0, static_cast<uint32_t>(cell), written.size());
  }
  void EndRow() { AddGap(Gap::kRowEnd, 0, 0); }

  const std::vector<Slot>& slots() const { return slots_; }
  bool empty() const { return text.empty(); }
  const std::vector<SeriesSamples>& series() const { return series_; }

  struct Counts {
    size_t samples = 0;
    size_t missing = 0;
  };
  // Of the samples that have gaps.
  Counts Count() const;

  // `outputs` has an entry for each series.
  std::string Render(const std::vector<std::span<const double>>& outputs) const;

  // Puts each series' last frame first. The text stays as it is.
  void ReverseFrames(size_t channels);
  // For this process alone to unpack, and then only to render.
  std::string Pack() const;
  static Chunk Unpack(std::string_view packed);

 private:
  std::vector<Slot> slots_;
  std::vector<SeriesSamples> series_;
  absl::flat_hash_map<std::string, uint32_t> index_;
  uint32_t last_series_ = 0;
};

}  // namespace leadlag::client
