// Small requests that meet long dead times, long gaps or many series. Each runs at two sizes.
#include <iostream>

#include "absl/strings/match.h"
#include "tests/bench/capacity_trial.h"

namespace leadlag::testing {
namespace {

constexpr int64_t kSecond = 1'000'000'000;

// Each takes a tenth of its full size, or all of it, and returns the seconds that matter.
using Load = double (*)(Trial& trial, int64_t tenths);

// The samples are their own times, in seconds.
v1::FilterRequest Ramp(int64_t first, int64_t count, const std::string& key = "") {
  v1::FilterRequest request = RequestOf(BatchOf({}, key));
  v1::Block& block = *request.mutable_batch()->mutable_blocks(0);
  for (int64_t i = first; i < first + count; ++i) {
    block.add_samples(static_cast<double>(i));
    block.add_times_ns(i * kSecond);
  }
  return request;
}

std::string DelayedBy(int64_t seconds, std::string_view sampling = "") {
  return fmt::format("filter {{ system {{ expression: 'exp(-{}s)/(s+1)^2' }} {} }}", seconds,
                     sampling);
}

double SilencesBehindADeadTime(Trial& trial, int64_t tenths) {
  const int64_t frames = 8640 * tenths;
  const Clock::time_point start = Clock::now();
  std::vector<std::jthread> streams(2);
  for (std::jthread& stream : streams) {
    stream = std::jthread([&] {
      RawCall call(trial.server());
      Must(call.Open(DelayedBy(frames)));
      Must(call.Ask(Ramp(0, frames)));
      v1::Batch batch;
      for (int64_t i = 0; i < 50 * tenths; ++i)
        batch.add_blocks()->set_until_ns((3 * frames + i) * kSecond);
      const v1::FilterResponse answer = Must(call.Ask(RequestOf(batch)));
      for (const v1::BlockOutput& block : answer.batch().blocks())
        Check(std::abs(block.points().samples(0) - static_cast<double>(frames - 1)) < 1e-6);
    });
  }
  streams.clear();
  return SecondsSince(start);
}

double PagesAfterAGap(Trial& trial, int64_t tenths) {
  RawCall call(trial.server());
  Must(call.Open("every_seconds: 1", "return_state: true"));
  const Clock::time_point start = Clock::now();
  Must(call.Ask(Ramp(0, 1)));
  double points = 0;
  for (int64_t first = 360 * tenths, left = 25'000 * tenths; left > 0;) {
    v1::FilterRequest request = Ramp(first, left);
    request.mutable_batch()->set_paged(true);
    const v1::BatchOutput page = Must(call.Ask(request)).batch();
    for (const double point : page.blocks(0).points().samples())
      Check(std::abs(point - ++points) < 1e-6);
    const int64_t taken = page.has_remainder() ? page.remainder().frame() : left;
    first += taken;
    left -= taken;
  }
  return SecondsSince(start);
}

double ManyKeysFromAFile(Trial& trial, int64_t tenths) {
  std::string table = "time,id,v\n";
  for (int64_t row = 0; row < 4000 * tenths; ++row)
    table += fmt::format("{},k{},7\n", 1'700'000'000 + row % 2, row / 2);
  const Clock::time_point start = Clock::now();
  const Finished run =
      RunToEnd(kLeadlag + Words{"filter", "--lag", "10", "--every", "1", "--delay", "2", "--key",
                                "id", "--server", trial.server().address()},
               table);
  Check(run.status == 0 && std::ranges::count(run.out, '\n') == 4000 * tenths + 1);
  return SecondsSince(start);
}

double SamplesForLongDelayLines(Trial& trial, int64_t tenths) {
  RawCall call(trial.server());
  Must(call.Open(DelayedBy(1 << 18, "step_seconds: 1 method: METHOD_ZOH"),
                 "session { name: 'lines' durable_answers: true }"));
  const auto batch_of = [&](size_t samples) {
    v1::Batch batch;
    for (int64_t key = 0; key < 22 * tenths; ++key)
      batch.MergeFrom(BatchOf(std::vector(samples, 7.0), std::to_string(key)));
    return RequestOf(batch);
  };
  const Clock::time_point start = Clock::now();
  for (const size_t samples : {1, 1, 1000, 1, 1}) {
    const v1::FilterResponse answer = Must(call.Ask(batch_of(samples)));
    for (const v1::BlockOutput& block : answer.batch().blocks())
      Check(std::abs(block.samples(0) - 7) < 1e-12);
  }
  return SecondsSince(start);
}

double SamplesOnAnUnpagedGrid(Trial& trial, int64_t tenths) {
  const int64_t frames = 10'000 * tenths;
  RawCall call(trial.server());
  Must(call.Open("every_seconds: 1 " + DelayedBy(frames)));
  Must(call.Ask(Ramp(0, frames)));
  const Clock::time_point start = Clock::now();
  for (int64_t i = 0; i < 2000; ++i)
    Check(Must(call.Ask(Ramp(frames + i, 1))).batch().blocks(0).points().samples_size() == 1);
  return SecondsSince(start);
}

double PagesOfASilence(Trial& trial, int64_t tenths) {
  const int64_t count = 100'000 * tenths;
  RawCall call(trial.server());
  Must(call.Open("every_seconds: 1"));
  for (int first = 0; first < count; first += 10'000) {
    v1::Batch batch = ScatteredBatch(first, 10'000, 7);
    for (v1::Block& block : *batch.mutable_blocks()) block.add_times_ns(0);
    Must(call.Ask(RequestOf(batch)));
  }
  const Clock::time_point start = Clock::now();
  int64_t points = 0;
  for (bool has_more = true; has_more;) {
    const v1::FilterResponse page = Must(call.Ask("batch { until_ns: 10000000000 paged: true }"));
    for (const v1::BlockOutput& block : page.batch().blocks())
      points += block.points().samples_size();
    has_more = page.batch().has_remainder();
  }
  Check(points == 10 * count);
  return SecondsSince(start);
}

void Measure(std::string_view name, Load load, double most_growth = 13,
             int64_t max_state_bytes = Trial::kUsualLimit) {
  // The least of three runs is the one that the machine disturbed least.
  std::array<double, 2> seconds = {HUGE_VAL, HUGE_VAL};
  double longest_wait = 0;
  double peak = 0;
  for (int run = 0; run < 6; ++run) {
    Trial trial(max_state_bytes);
    seconds[run % 2] = std::min(seconds[run % 2], load(trial, run % 2 == 0 ? 1 : 10));
    longest_wait = std::max(longest_wait, trial.LongestWait());
    peak = std::max(peak, trial.PeakOverLimit());
  }
  std::cout << fmt::format("{}: {:.3g} s\n", name, seconds[1]);
  Report("  against a tenth of the size", seconds[1] / seconds[0], most_growth, "times");
  ReportWaitAndPeak(longest_wait, peak);
}

// Each round adds series with so many frames, until the server refuses them.
void FillToTheLimit(std::string_view name, const std::string& config, int64_t frames) {
  Trial trial;
  RawCall call(trial.server());
  Must(call.Open(config));
  absl::Status status;
  for (int64_t key = 0; status.ok();) {
    v1::FilterRequest request;
    for (int64_t i = 0; i < 1 + 10'000 / frames; ++i)
      request.MergeFrom(Ramp(0, frames, std::to_string(key++)));
    status = call.Ask(request).status();
  }
  Check(absl::StrContains(status.message(), "--max-state-bytes"));
  std::cout << fmt::format("filled to the limit with {}\n", name);
  ReportWaitAndPeak(trial.LongestWait(), trial.PeakOverLimit());
}

void CheapExportBesideCostly() {
  const TestServer server;
  const auto export_of = [&](int order, double hz) {
    return server.Client().Export(Proto<v1::ExportRequest>(fmt::format(
        "design {{ system {{ classic {{ order: {} lowpass_hz: {} }} }} rate_hz: 1000 }} "
        "target: EXPORT_TARGET_C",
        order, hz)));
  };
  std::atomic<int> running = 2;
  std::vector<std::jthread> costly;
  for (const double hz : {0.01, 0.02}) {
    costly.emplace_back([&, hz] {
      export_of(32, hz).IgnoreError();
      --running;
    });
  }
  double longest = 0;
  for (double hz = 50; running > 0; hz += 0.01) {
    const Clock::time_point start = Clock::now();
    Must(export_of(1, hz));
    longest = std::max(longest, SecondsSince(start));
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
  Report("the longest export of order 1, beside two of order 32", longest, 0.25, "s");
}

}  // namespace

void DeadTimesAndGrids() {
  Measure("two streams, each with 500 silences behind 86,400 frames in flight",
          &SilencesBehindADeadTime);
  Measure("pages of 250,000 frames after an hour's gap", &PagesAfterAGap);
  Measure("a file of 20,000 keys with a grid and a dead time", &ManyKeysFromAFile);
  Measure("five durable batches for 220 series with 262,144 samples in flight",
          &SamplesForLongDelayLines);
  Measure("2,000 samples on an unpaged grid, with 100,000 frames in flight",
          &SamplesOnAnUnpagedGrid, /*most_growth=*/2);
  Measure("pages of a silence of a million series", &PagesOfASilence, 13, int64_t{1} << 30);
  FillToTheLimit("plain series", DelayedBy(0), 1);
  FillToTheLimit("series on a grid", "every_seconds: 1 " + DelayedBy(0), 1);
  FillToTheLimit("long dead times", DelayedBy(20'000), 30'000);
  CheapExportBesideCostly();
}

}  // namespace leadlag::testing
