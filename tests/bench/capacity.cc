// What one server can hold and bear: capacity SECONDS [PART...], with the length of the two long
// runs. Answers are checked against closed forms.
#include "tests/bench/capacity.h"

#include <atomic>
#include <chrono>
#include <complex>
#include <iostream>
#include <numbers>
#include <thread>

#include "absl/synchronization/mutex.h"
#include "base/errors.h"
#include "tests/support/raw_call.h"
#include "tests/support/signals.h"
#include "tests/support/stopwatch.h"

namespace leadlag::testing {
namespace {

int misses = 0;

void ManyStreams(int count) {
  const TestServer server({"--max-streams", "100000"});
  const int64_t before = server.process().Memory();
  const std::vector<client::Client> clients = {server.Client(), server.Client(), server.Client(),
                                               server.Client()};
  const Clock::time_point start = Clock::now();
  std::vector<std::unique_ptr<client::Stream>> streams;
  streams.reserve(count);
  for (int i = 0; i < count; ++i)
    streams.push_back(Must(clients[i % clients.size()].Open(OpenOf(kSumming))));
  for (int round = 1; round <= 5; ++round) {
    for (int i = 0; i < count; ++i) Must(streams[i]->Send(BatchOf({1.0 * i})));
    for (int i = 0; i < count; ++i)
      Check(SamplesOf(Must(streams[i]->Receive()))[0] == 1.0 * round * i);
  }
  std::cout << fmt::format(
      "{:>8} streams: {:.2f} s to open and serve 5 samples each; {:.0f} bytes each\n", count,
      SecondsSince(start), static_cast<double>(server.process().Memory() - before) / count);
}

// The response of a Butterworth low-pass of order 4 at 2 Hz to x = t, by its residues.
double RampResponse(double t) {
  constexpr double kCorner = 4 * std::numbers::pi;
  std::array<std::complex<double>, 4> poles;
  for (int k = 0; k < 4; ++k) poles[k] = std::polar(kCorner, std::numbers::pi * (2 * k + 5) / 8);
  std::complex<double> sum = t;
  for (const std::complex<double> pole : poles) {
    std::complex<double> residue = std::pow(kCorner, 4) / (pole * pole);
    for (const std::complex<double> other : poles) residue /= other == pole ? 1 : pole - other;
    sum += 1.0 / pole + residue * std::exp(pole * t);
  }
  return sum.real();
}

// Each series is a ramp from a level of its own, for which foh and timestamps are both exact.
void ManySeries(int count, bool timed) {
  constexpr int kPerBatch = 5000;
  const TestServer server;
  const auto stream =
      Must(server.Client({.retry_seconds = 0})
               .Open(OpenOf(
                   fmt::format("filter {{ system {{ classic {{ order: 4 lowpass_hz: 2 }} }} {} }}",
                               timed ? "" : "rate_hz: 100 method: METHOD_FOH"))));
  const int64_t before = server.process().Memory();
  const Clock::time_point start = Clock::now();
  for (int64_t round = 0; round < 3; ++round) {
    const double t = round * (timed ? 0.999999937 : 0.01);
    const double rise = 100 * RampResponse(t);
    for (int first = 0; first < count; first += kPerBatch) {
      v1::Batch batch;
      for (int i = first; i < first + kPerBatch; ++i) {
        batch.MergeFrom(BatchOf({i + 100 * t}, fmt::format("sensor-{:07}", i),
                                std::vector<int64_t>(timed ? 1 : 0, round * 999'999'937)));
      }
      const v1::BatchOutput output = Must(stream->Filter(std::move(batch)));
      for (int i = 0; i < kPerBatch; ++i) {
        Check(std::abs(output.blocks(i).samples(0) - (first + i + rise)) < 1e-8 &&
              std::cmp_equal(output.blocks(i).offset(), round));
      }
    }
  }
  std::cout << fmt::format(
      "{:>8} {} series of order 4: {:.2f} s for 3 samples each; {:.0f} bytes each\n", count,
      timed ? "timestamped" : "fixed-step", SecondsSince(start),
      static_cast<double>(server.process().Memory() - before) / count);
}

double MedianRoundTrip(client::Stream& stream) {
  double sum = Add(stream, 0);
  std::vector<double> trips(2000);
  for (double& trip : trips) {
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
    const Clock::time_point start = Clock::now();
    const double next = Add(stream, 1);
    trip = SecondsSince(start);
    Check(next == ++sum);
  }
  std::ranges::sort(trips);
  return trips[trips.size() / 2];
}

void NoisyNeighbours() {
  const TestServer server;
  const auto stream = Must(server.Client().Open(OpenOf(kSumming)));
  const double quiet = MedianRoundTrip(*stream);

  RawCall deaf(server);
  Must(deaf.Open(kLowpass));
  std::vector<std::jthread> neighbours;
  neighbours.emplace_back([&, bytes = RequestOf(BatchOf(Noise(100'000, 1))).SerializeAsString()] {
    while (deaf.Write(bytes)) {
    }
  });
  std::atomic<int> designs = 0;
  for (int i = 0; i < 8; ++i) {
    // These spend all the effort that one design may have.
    neighbours.emplace_back(
        [&, client = server.Client({.timeout_seconds = 6})](const std::stop_token& stop) {
          while (!stop.stop_requested()) {
            const std::string costly = fmt::format(
                "system {{ classic {{ order: 32 lowpass_hz: {} }} }} rate_hz: 1e40", ++designs);
            client.Analyze(Proto<v1::AnalyzeRequest>(costly)).IgnoreError();
          }
        });
  }
  const double noisy = MedianRoundTrip(*stream);
  deaf.Cancel();
  std::cout << fmt::format(
      "median round trip: {:.0f} us quiet, {:.0f} us beside costly designs and a client that never "
      "reads\n",
      quiet * 1e6, noisy * 1e6);
}

void Churn(double seconds) {
  const TestServer server;
  std::mt19937 random(1);
  const Clock::time_point start = Clock::now();
  size_t streams = 0;
  std::string levels;
  for (int tenth = 1; tenth <= 10; ++tenth) {
    while (SecondsSince(start) < seconds * tenth / 10) {
      const client::Client client = server.Client({.retry_seconds = 0});
      for (int i = 0; i < 50; ++i, ++streams) {
        const std::string naming =
            fmt::format("session {{ name: 'n{}' idle_seconds: 1 }}", streams);
        const auto stream = Must(client.Open(OpenOf(kSumming, i % 5 == 0 ? naming : "")));
        for (int key = 0; key < 5; ++key)
          Check(Must(stream->Filter(std::vector{1.0 * key, 1.0}, std::to_string(key)))[1] ==
                key + 1);
        Must(stream->Send(BatchOf(Noise(random() % 30'000, 1))));
        if (random() % 2 == 0) Must(stream->Close());
      }
      std::this_thread::sleep_for(std::chrono::milliseconds(200));
    }
    levels += fmt::format(" {:.1f}", Megabytes(server.process().Memory()));
  }
  std::cout << fmt::format(
      "{} streams opened, then closed or cancelled, over {} s; MB at each tenth:{}\n", streams,
      seconds, levels);
}

void Run(double seconds, const Words& wanted) {
  const std::vector<std::pair<std::string, std::function<void()>>> parts = {
      {"streams",
       [] {
         for (const int streams : {1000, 10'000, 100'000}) ManyStreams(streams);
       }},
      {"series",
       [] {
         for (const bool timed : {false, true}) {
           for (const int series : {100'000, 1'000'000}) ManySeries(series, timed);
         }
       }},
      {"noise", &NoisyNeighbours},
      {"saving", &SavingBesideSmallSessions},
      {"opening", &CheapBesideCostly},
      {"requests", &SmallRequests},
      {"memory", &LargeSessionsMemory},
      {"dead-times", &DeadTimesAndGrids},
      {"search", [=] { SearchForCostlyRequests(std::max(8, static_cast<int>(seconds / 3))); }},
      {"churn", [=] { Churn(seconds); }},
  };
  for (const std::string& name : wanted) {
    if (std::ranges::count(parts, name, [](const auto& part) { return part.first; }) == 0)
      throw std::runtime_error("there is no part " + name);
  }
  for (const auto& [name, part] : parts) {
    if (wanted.empty() || std::ranges::count(wanted, name) > 0) part();
  }
}

}  // namespace

void Report(std::string_view what, double figure, double bound, std::string_view unit) {
  const bool is_met = figure < bound;
  if (!is_met) ++misses;
  std::cout << fmt::format("{}: {:.3g} {}; target under {}, {}\n", what, figure, unit, bound,
                           is_met ? "met" : "MISSED");
}

}  // namespace leadlag::testing

// NOLINTNEXTLINE(bugprone-exception-escape): a failure should end it loudly.
int main(int argc, char** argv) {
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  std::cout << std::unitbuf;
  leadlag::testing::Run(argc > 1 ? std::stod(argv[1]) : 600,
                        {argv + std::min(argc, 2), argv + argc});
  return leadlag::testing::misses == 0 ? 0 : 1;
}
