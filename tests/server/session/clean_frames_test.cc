// Clean frames take a quick way through the stages. It must give the bits of the long way.
#include "base/marks.h"
#include "leadlag/engine/engine.h"
#include "tests/support/matchers.h"
#include "tests/support/properties.h"
#include "tests/support/sessions.h"
#include "tests/support/signals.h"

namespace leadlag::testing {
namespace {

struct Results {
  std::vector<double> outputs;
  std::vector<int64_t> points_ns;
  engine::Marks marks;
  std::string state;
};

// Long clean runs of telemetry, with a fault of each kind now and then.
struct FaultyTelemetry {
  FaultyTelemetry(uint32_t seed, bool is_timed) : random(seed) {
    static const std::vector<session::SharedFilter> kFilters = [] {
      std::vector<session::SharedFilter> filters;
      for (const char* system :
           {"1/(s+1)", "(3s+1)/(s+1)", "1/(0.04s+1)", "1/(s-30)", "1/(s^2+s+9)", "2"}) {
        design::Spec spec = Tf(system, 0.01);
        spec.delay_seconds = filters.size() % 3 == 0
                                 ? 0
                                 : 0.01 * static_cast<double>(filters.size() * filters.size());
        filters.push_back(Shared(spec));
        for (const int how : {0, 1, 2}) {
          spec = Tf(system);
          spec.interpolation = static_cast<engine::Interpolation>(how);
          filters.push_back(Shared(spec));
        }
      }
      return filters;
    }();
    const size_t which = random() % 6 * 4 + (is_timed ? 1 + random() % 3 : 0);
    session::Options options = {.channels = random() % 4 == 0 ? 2U : 1U,
                                .hold_samples = static_cast<uint32_t>(random() % 2),
                                .valid = {{0, -50, 50}},
                                .spikes = {{0, 10, 2}},
                                .bridge_missing = random() % 2 == 0};
    if (is_timed) options.max_gap_seconds = 5;
    if (is_timed && random() % 3 > 0)
      options.every_seconds = std::array{0.001, 0.01, 0.3}[random() % 3];
    tuning = Must(session::Tuning::Make(kFilters[which], options));

    constexpr size_t kFrames = 3000;
    samples = Noise(kFrames * options.channels, seed);
    for (int i = 0; i < 24; ++i)
      samples[random() % samples.size()] =
          std::array<double, 6>{NAN, HUGE_VAL, 99, 30, -0.0, 0}[i % 6];
    for (int64_t time_ms = -9000; is_timed && times_ns.size() < kFrames;) {
      time_ms +=
          random() % 300 == 0 ? std::array{-30, 0, 900, 6000}[random() % 4] : 7 + random() % 7;
      times_ns.push_back(time_ms * 1'000'000);
    }
  }

  // Runs it all, in calls of up to `most_frames`.
  Results Run(const engine::Rules& rules, size_t most_frames, bool as_rows = false) {
    const engine::Plan& plan = tuning.own.filter->plan;
    const size_t channels = tuning.options.channels;
    engine::SeriesState series = tuning.blank;
    Results results = {samples};
    engine::Points points;
    for (size_t first = 0, count = 0; first < samples.size() / channels; first += count) {
      count = std::min(1 + random() % most_frames, samples.size() / channels - first);
      const std::span some(&results.outputs[first * channels], count * channels);
      const auto times =
          std::span(times_ns).subspan(plan.timed() ? first : 0, plan.timed() ? count : 0);
      engine::Marks marks;
      if (rules.every_ns != 0) {
        const size_t room = points.times_ns.size() + 1 + random() % 2000;
        count = engine::FilterToGrid(plan, rules, series, some, times, room, marks, points).frames;
      } else if (as_rows) {
        engine::FilterRows(plan, rules, std::vector(count, &series), some.data(), times.data(), 0,
                           marks);
      } else {
        engine::Filter(plan, rules, series, some, times, marks);
      }
      results.marks.Append(marks, first, channels);
    }
    if (rules.every_ns != 0) results = {points.samples, points.times_ns, results.marks};
    results.state = session::EncodeState(tuning.own.shape, series);
    return results;
  }

  std::mt19937_64 random;
  session::Tuning tuning;
  std::vector<double> samples;
  std::vector<int64_t> times_ns;
};

void AssertSame(const Results& quick, const Results& slow) {
  RC_ASSERT(SameBits(quick.outputs, slow.outputs));
  RC_ASSERT(quick.points_ns == slow.points_ns);
#define LEADLAG_SAME(list, unit, noun) RC_ASSERT(quick.marks.list == slow.marks.list);
  LEADLAG_FOR_EACH_MARK(LEADLAG_SAME)
#undef LEADLAG_SAME
  RC_ASSERT(quick.state == slow.state);
}

RC_GTEST_PROP(CleanFramesTest, HaveTheBitsOfTheLongWayWithTimestamps, (uint32_t seed)) {
  FaultyTelemetry telemetry(seed, /*is_timed=*/true);
  const engine::Rules& rules = telemetry.tuning.own.rules;
  // A setting that no stage reads sends every frame the long way.
  engine::Rules long_way = rules;
  long_way.stage_settings[{255, 0}] = 1;
  const Results expected = telemetry.Run(long_way, 3000);
  AssertSame(telemetry.Run(rules, 3000), expected);
  AssertSame(telemetry.Run(rules, 100, /*as_rows=*/true), expected);
}

RC_GTEST_PROP(CleanFramesTest, HaveTheBitsOfSingleSamplesWithAFixedStep, (uint32_t seed)) {
  FaultyTelemetry telemetry(seed, /*is_timed=*/false);
  const engine::Rules& rules = telemetry.tuning.own.rules;
  const Results expected = telemetry.Run(rules, 1);
  AssertSame(telemetry.Run(rules, 3000), expected);
  AssertSame(telemetry.Run(rules, 40), expected);
}

}  // namespace
}  // namespace leadlag::testing
