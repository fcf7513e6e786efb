// Follows a few of the channels that pass through `leadlag filter`.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "client/plot/trace.h"
#include "leadlag/v1/filter.pb.h"

namespace leadlag::client {

class Traces {
 public:
  struct Options {
    // Which to follow, counting each series' channels in turn as they come.
    size_t first = 0;
    size_t count = 12;
    // As for a Trace.
    size_t most_kept = 0;
  };

  explicit Traces(const Options& options) : options_(options) {}

  // With a fixed step there are no times.
  void Begin(std::vector<std::string> channel_names, std::optional<double> step_seconds);
  // The frames of `block` from `first` up to `end`, which are those that `answer` is for.
  void AddInputs(const v1::Block& block, size_t first, size_t end, const v1::BlockOutput& answer);
  void AddOutputs(const std::string& key, std::span<const int64_t> times_ns,
                  std::span<const double> samples);

  const std::vector<Trace>& followed() const { return followed_; }
  // Of the first thousand or so, followed or not.
  const std::vector<std::string>& titles() const { return titles_; }

 private:
  struct Series {
    size_t first_trace = 0;
    uint64_t inputs = 0;
    uint64_t outputs = 0;
  };

  Series* Find(const std::string& key);
  Trace* TraceOf(const Series& series, size_t channel);
  double Seconds(std::span<const int64_t> times_ns, size_t frame, uint64_t count) const;

  Options options_;
  std::vector<std::string> channel_names_;
  std::optional<double> step_seconds_;
  std::optional<int64_t> first_time_ns_;
  std::map<std::string, Series> series_;
  std::vector<std::string> titles_;
  std::vector<Trace> followed_;
};

}  // namespace leadlag::client
