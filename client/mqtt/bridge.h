// Carries payloads through a stream, and their answers back to the broker.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "client/mqtt/broker.h"
#include "client/mqtt/discovery.h"
#include "client/mqtt/roster.h"
#include "leadlag/client/stream.h"

namespace leadlag::client::mqtt {

class Bridge {
 public:
  struct Options {
    bool retains = false;
    std::optional<Discovery> discovery;
  };

  // The stream was opened with `config`.
  Bridge(Stream& stream, const v1::FilterConfig& config, Options options, Roster& roster,
         Broker& broker, EventCounters& counters);

  absl::Status Take(std::vector<Message> messages);
  // Gives the points that have fallen due in a silence, and forgets idle series. To be called at
  // least once in `tick_ns`.
  absl::Status Tick();
  int64_t tick_ns() const;

 private:
  // What a block of the batch in hand is for.
  struct Purpose {
    std::shared_ptr<const Reading> reading;
    Series* series;
  };

  absl::Status Add(const std::shared_ptr<const Reading>& reading, bool is_retained);
  absl::Status RestartAfterLongGaps(const Reading& reading);
  bool IsSeenBefore(const std::shared_ptr<const Reading>& reading, bool is_retained);
  void AskOfSilence(const std::string& key, Series& series, int64_t now_ns);
  absl::Status Flush();
  void SeeMarks(const Purpose& purpose, const v1::BlockOutput& output);
  void AnswerSamples(std::span<const v1::BlockOutput> outputs);
  void AnswerPoints(std::span<const v1::BlockOutput> outputs);
  void Publish(const Reading& reading, std::span<const double> outputs,
               std::optional<int64_t> point_ns = {});

  Stream& stream_;
  Options options_;
  Roster& roster_;
  Broker& broker_;
  EventCounters& counters_;
  bool is_timed_;
  bool holds_input_;
  // 0 with no grid.
  int64_t every_ns_;
  double max_gap_ns_;
  double idle_ns_;
  int64_t last_tick_ns_ = 0;

  v1::Batch batch_;
  std::vector<Purpose> purposes_;
  double points_due_ = 0;
};

}  // namespace leadlag::client::mqtt
