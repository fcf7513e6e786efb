// A filter's settings other than its system. `FilterConfig` in proto/leadlag/v1/filter.proto
// defines each.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "leadlag/design/start.h"

namespace leadlag {

// A channel that wraps round, with outputs in [lowest, lowest + period).
struct AngleChannel {
  size_t channel = 0;
  double period = 0;
  double lowest = 0;
};

struct ChannelRange {
  size_t channel = 0;
  std::optional<double> low;
  std::optional<double> high;
};

struct SpikeChannel {
  size_t channel = 0;
  double size = 0;
  uint32_t run = 3;
  std::optional<double> stand_seconds;
};

struct CounterChannel {
  size_t channel = 0;
  std::optional<double> wrap;
  std::optional<double> dip;
};

// The setting of a stage that takes one number. `option` is the name of its list in FilterConfig.
struct StageSetting {
  std::string option;
  size_t channel = 0;
  double value = 0;
};

struct FilterOptions {
  size_t channels = 1;
  design::Start start;
  // Up to this many missing samples in a row get an output.
  uint32_t hold_samples = 0;
  bool refuse_missing = false;
  std::vector<AngleChannel> angles;
  std::optional<uint32_t> late_limit;
  std::optional<double> max_gap_seconds;
  std::optional<double> series_idle_seconds;
  std::optional<uint64_t> max_series;
  std::optional<double> every_seconds;
  std::vector<ChannelRange> valid;
  std::vector<SpikeChannel> spikes;
  std::vector<CounterChannel> counters;
  std::vector<size_t> derivative_channels;
  std::vector<ChannelRange> limits;
  bool bridge_missing = false;
  std::vector<StageSetting> stage_settings;
};

}  // namespace leadlag
