#include "server/transport/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>

#include <array>
#include <utility>
#include <vector>

#include "server/service/log.h"

namespace leadlag::rpc {
namespace {

// In the order of `Event`.
constexpr std::array<std::array<const char*, 2>, static_cast<size_t>(Event::kCount)> kEvents = {{
    {"leadlag_samples_total", "Samples taken, bad ones included."},
    {"leadlag_missing_samples_total", "Samples that were NaN or infinite."},
    {"leadlag_late_samples_total", "Samples skipped for a late or repeated timestamp."},
    {"leadlag_overflowed_samples_total", "Samples whose output overflowed."},
    {"leadlag_cache_hits_total", "Designs that were found in the cache."},
    {"leadlag_cache_misses_total", "Designs that had to be worked out."},
    {"leadlag_store_failures_total", "Writes to the session database that failed."},
    {"leadlag_evicted_streams_total", "Calls that were ended because their client did not read."},
    {"leadlag_refused_connections_total", "Connections that were closed at a limit."},
}};

prometheus::MetricFamily Gauge(std::string name, std::string help, double value) {
  prometheus::ClientMetric metric;
  metric.gauge.value = value;
  return {std::move(name), std::move(help), prometheus::MetricType::Gauge, {metric}};
}

prometheus::MetricFamily Counter(std::string name, std::string help, uint64_t value) {
  prometheus::ClientMetric metric;
  metric.counter.value = static_cast<double>(value);
  return {std::move(name), std::move(help), prometheus::MetricType::Counter, {metric}};
}

// By Prometheus' convention, the value is always 1 and the label has the information.
prometheus::MetricFamily BuildInfo() {
  prometheus::MetricFamily family = Gauge("leadlag_build_info", "The server's version.", 1);
  family.metric.front().label = {{"version", LEADLAG_VERSION}};
  return family;
}

}  // namespace

struct Metrics::Parts {
  std::shared_ptr<prometheus::Registry> registry = std::make_shared<prometheus::Registry>();
  prometheus::Family<prometheus::Counter>& requests =
      prometheus::BuildCounter()
          .Name("leadlag_requests_total")
          .Help("Requests by method and status. Each message on a stream is one.")
          .Register(*registry);
  prometheus::Family<prometheus::Histogram>& durations =
      prometheus::BuildHistogram()
          .Name("leadlag_request_duration_seconds")
          .Help("The time from reading a request to having its response.")
          .Register(*registry);
};

Metrics::Metrics() : parts_(std::make_unique<Parts>()) {}

Metrics::~Metrics() = default;

RequestRecorder Metrics::RecorderFor(const std::string& method) {
  auto& requests = parts_->requests;
  auto& succeeded = requests.Add({{"method", method}, {"code", "OK"}});
  auto& durations = parts_->durations.Add(
      {{"method", method}}, prometheus::Histogram::BucketBoundaries{1e-5, 1e-4, 3e-4, 1e-3, 3e-3,
                                                                    0.01, 0.03, 0.1, 0.3, 1, 10});
  return [&requests, &succeeded, &durations, method](absl::StatusCode code, double seconds) {
    durations.Observe(seconds);
    if (code == absl::StatusCode::kOk) {
      succeeded.Increment();
    } else {
      requests.Add({{"method", method}, {"code", absl::StatusCodeToString(code)}}).Increment();
    }
  };
}

std::string Metrics::Render(const Backend& backend, int64_t connections) const {
  const Allowance& whole = backend.allowances.whole();
  std::vector<prometheus::MetricFamily> families = parts_->registry->Collect();
  for (size_t i = 0; i < kEvents.size(); ++i) {
    families.push_back(
        Counter(kEvents[i][0], kEvents[i][1], backend.counters.Of(static_cast<Event>(i))));
  }
  families.insert(
      families.end(),
      {
          BuildInfo(),
          Counter("leadlag_dropped_log_lines_total",
                  "Lines lost because the log was not being read.", DroppedLogLines()),
          Gauge("leadlag_open_streams", "Streams that are open.", whole.streams.used()),
          Gauge("leadlag_sessions", "Named sessions, open or not.", whole.budget.sessions.used()),
          Gauge("leadlag_series", "Series in all sessions.", whole.budget.series.used()),
          Gauge("leadlag_state_bytes", "Memory that counts against --max-state-bytes.",
                whole.budget.bytes.used()),
          Gauge("leadlag_queued_designs", "Designs that wait for a thread.",
                whole.untried_designs.used() + whole.costly_designs.used()),
          Gauge("leadlag_connections", "Connections that are open.", connections),
          Gauge("leadlag_oldest_unsaved_change_seconds",
                "The age of the oldest change to a named session that is not yet on disk.",
                backend.registry->UnsavedSeconds()),
      });
  return prometheus::TextSerializer().Serialize(families);
}

}  // namespace leadlag::rpc
