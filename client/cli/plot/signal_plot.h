// Input against output, for the first few channels that pass through `leadlag filter`.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "client/cli/formats/chunk.h"
#include "client/cli/plot/envelope.h"

namespace leadlag::cli {

class SignalPlot {
 public:
  SignalPlot(std::vector<std::string> channel_names, std::optional<double> step_seconds);

  void Add(const SeriesSamples& series, std::span<const double> outputs);
  std::string Draw(const std::string& title) const;

 private:
  struct Trace {
    std::string title;
    Envelope input;
    Envelope output;
    uint64_t frames = 0;
  };

  std::vector<std::string> channel_names_;
  std::optional<double> step_seconds_;
  std::optional<int64_t> first_time_ns_;
  std::vector<Trace> traces_;
  // Where each plotted series' traces start.
  std::map<std::string, size_t> first_trace_;
  bool left_some_out_ = false;
};

}  // namespace leadlag::cli
