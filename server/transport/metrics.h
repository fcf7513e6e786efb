// The server's Prometheus metrics. No label holds a user's text. Thread-safe.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "server/service/backend.h"

namespace leadlag::rpc {

using RequestRecorder = std::function<void(absl::StatusCode code, double seconds)>;

class Metrics {
 public:
  Metrics();
  ~Metrics();

  RequestRecorder RecorderFor(const std::string& method);

  // In Prometheus' text format.
  std::string Render(const Backend& backend, int64_t connections) const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace leadlag::rpc
