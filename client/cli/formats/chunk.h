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

namespace leadlag::cli {

enum class Gap : uint8_t {
  // With no output, these are "", "nan" and "null".
  kCell,
  kLoneCell,
  kJson,
  // Line protocol. With no output, the `span` bytes before the gap, ",name=", go too.
  kFloatField,
  kIntegerField,
  kUnsignedField,
  // These hold no value, and mark out a line of line protocol. The fields' first comma becomes a
  // space; if none is left, the line goes. At its end, `span` is the bytes since the fields.
  kLineStart,
  kFieldsStart,
  kLineEnd,
  // The `span` bytes before it are the last gap's unit, and go if that had no output.
  kUnitEnd,
};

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
  struct Slot {
    uint32_t at;
    uint32_t series;
    uint32_t sample;
    uint32_t span;
    Gap gap;
  };

  std::vector<Slot> slots_;
  std::vector<SeriesSamples> series_;
  absl::flat_hash_map<std::string, uint32_t> index_;
  uint32_t last_series_ = 0;
};

}  // namespace leadlag::cli
