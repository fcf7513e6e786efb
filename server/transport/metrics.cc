#include "server/transport/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/exposer.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>

#include <array>
#include <utility>
#include <vector>

#include "base/errors.h"

namespace leadlag::rpc {
namespace {

// In the order of `Event`.
constexpr std::array<std::array<const char*, 2>, 7> kEvents = {{
    {"leadlag_samples_total", "Samples taken, bad ones included."},
    {"leadlag_missing_samples_total", "Samples that were NaN or infinite."},
    {"leadlag_late_samples_total", "Samples skipped for a late or repeated timestamp."},
    {"leadlag_overflowed_samples_total", "Samples whose output overflowed."},
    {"leadlag_cache_hits_total", "Designs that were found in the cache."},
    {"leadlag_cache_misses_total", "Designs that had to be worked out."},
    {"leadlag_store_failures_total", "Writes to the session database that failed."},
}};

prometheus::MetricFamily Gauge(std::string name, std::string help, int64_t value) {
  prometheus::ClientMetric metric;
  metric.gauge.value = static_cast<double>(value);
  return {std::move(name), std::move(help), prometheus::MetricType::Gauge, {metric}};
}

class Gauges : public prometheus::Collectable {
 public:
  explicit Gauges(std::function<Levels()> read) : read_(std::move(read)) {}

  std::vector<prometheus::MetricFamily> Collect() const override {
    const Levels levels = read_();
    return {
        Gauge("leadlag_open_streams", "Streams that are open.", levels.open_streams),
        Gauge("leadlag_sessions", "Named sessions, open or not.", levels.named_sessions),
        Gauge("leadlag_series", "Series in all sessions.", levels.series),
        Gauge("leadlag_state_bytes", "Memory that counts against --max-state-bytes.",
              levels.state_bytes),
        Gauge("leadlag_queued_designs", "Designs that wait for a thread.", levels.queued_designs),
    };
  }

 private:
  std::function<Levels()> read_;
};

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
  std::vector<prometheus::Counter*> events;
  std::shared_ptr<Gauges> gauges;
  std::unique_ptr<prometheus::Exposer> exposer;
};

Metrics::Metrics() : parts_(std::make_unique<Parts>()) {
  for (const auto& [name, help] : kEvents) {
    parts_->events.push_back(
        &prometheus::BuildCounter().Name(name).Help(help).Register(*parts_->registry).Add({}));
  }
}

Metrics::~Metrics() = default;

void Metrics::Count(Event event, size_t amount) {
  if (amount > 0)
    parts_->events[static_cast<size_t>(event)]->Increment(static_cast<double>(amount));
}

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

absl::StatusOr<int> Metrics::Serve(const std::string& address,
                                   std::function<Levels()> read_levels) {
  try {
    parts_->exposer = std::make_unique<prometheus::Exposer>(address, 1);
  } catch (const std::exception& error) {
    return Unmet("cannot serve metrics on {}: {}", address, error.what());
  }
  parts_->gauges = std::make_shared<Gauges>(std::move(read_levels));
  parts_->exposer->RegisterCollectable(parts_->registry);
  parts_->exposer->RegisterCollectable(parts_->gauges);
  return parts_->exposer->GetListeningPorts().front();
}

void Metrics::StopServing() { parts_->exposer.reset(); }

}  // namespace leadlag::rpc
