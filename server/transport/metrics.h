// The server's Prometheus metrics. No label holds a user's text. Thread-safe.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"

namespace leadlag::rpc {

enum class Event : uint8_t {
  kSamples,
  kMissingSamples,
  kLateSamples,
  kOverflowedSamples,
  kCacheHits,
  kCacheMisses,
  kStoreFailures,
};

// Read at each scrape.
struct Levels {
  int64_t open_streams = 0;
  int64_t named_sessions = 0;
  int64_t series = 0;
  int64_t state_bytes = 0;
  int64_t queued_designs = 0;
};

using RequestRecorder = std::function<void(absl::StatusCode code, double seconds)>;

class Metrics {
 public:
  Metrics();
  ~Metrics();

  void Count(Event event, size_t amount = 1);
  RequestRecorder RecorderFor(const std::string& method);

  // Serves /metrics until StopServing, and returns the port.
  absl::StatusOr<int> Serve(const std::string& address, std::function<Levels()> read_levels);
  void StopServing();

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace leadlag::rpc
