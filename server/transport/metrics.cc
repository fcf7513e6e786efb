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
constexpr std::array<std::array<const char*, 2>, static_cast<size_t>(Event::kCount)> kEvents = {{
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

class Readings : public prometheus::Collectable {
 public:
  Readings(const Counters& counters, std::function<Levels()> read)
      : counters_(counters), read_(std::move(read)) {}

  std::vector<prometheus::MetricFamily> Collect() const override {
    const Levels levels = read_();
    std::vector<prometheus::MetricFamily> families = {
        Gauge("leadlag_open_streams", "Streams that are open.", levels.open_streams),
        Gauge("leadlag_sessions", "Named sessions, open or not.", levels.named_sessions),
        Gauge("leadlag_series", "Series in all sessions.", levels.series),
        Gauge("leadlag_state_bytes", "Memory that counts against --max-state-bytes.",
              levels.state_bytes),
        Gauge("leadlag_queued_designs", "Designs that wait for a thread.", levels.queued_designs),
    };
    for (size_t i = 0; i < kEvents.size(); ++i) {
      prometheus::ClientMetric metric;
      metric.counter.value = static_cast<double>(counters_.Of(static_cast<Event>(i)));
      families.push_back({kEvents[i][0], kEvents[i][1], prometheus::MetricType::Counter, {metric}});
    }
    return families;
  }

 private:
  const Counters& counters_;
  std::function<Levels()> read_;
};

}  // namespace

struct Metrics::Parts {
  const Counters& counters;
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
  std::shared_ptr<Readings> readings;
  std::unique_ptr<prometheus::Exposer> exposer;
};

Metrics::Metrics(const Counters& counters) : parts_(new Parts{counters}) {}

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

absl::StatusOr<int> Metrics::Serve(const std::string& address,
                                   std::function<Levels()> read_levels) {
  try {
    parts_->exposer = std::make_unique<prometheus::Exposer>(address, 1);
  } catch (const std::exception& error) {
    return Unmet("cannot serve metrics on {}: {}", address, error.what());
  }
  parts_->readings = std::make_shared<Readings>(parts_->counters, std::move(read_levels));
  parts_->exposer->RegisterCollectable(parts_->registry);
  parts_->exposer->RegisterCollectable(parts_->readings);
  return parts_->exposer->GetListeningPorts().front();
}

void Metrics::StopServing() { parts_->exposer.reset(); }

}  // namespace leadlag::rpc
