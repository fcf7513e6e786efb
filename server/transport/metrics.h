// The server's Prometheus metrics. No label holds a user's text. Thread-safe.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "server/service/counters.h"

namespace leadlag::rpc {

// Read at each scrape.
struct Levels {
  int64_t open_streams = 0;
  int64_t named_sessions = 0;
  int64_t series = 0;
  int64_t state_bytes = 0;
  int64_t queued_designs = 0;
  int64_t connections = 0;
  double unsaved_seconds = 0;
};

using RequestRecorder = std::function<void(absl::StatusCode code, double seconds)>;

class Metrics {
 public:
  // `counters` must outlive this.
  explicit Metrics(const Counters& counters);
  ~Metrics();

  RequestRecorder RecorderFor(const std::string& method);

  // In Prometheus' text format.
  std::string Render(const Levels& levels) const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace leadlag::rpc
