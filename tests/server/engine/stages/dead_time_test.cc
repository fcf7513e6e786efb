#include "base/limits.h"
#include "tests/support/cases.h"
#include "tests/support/filters.h"
#include "tests/support/matchers.h"
#include "tests/support/sessions.h"
#include "tests/support/signals.h"

namespace leadlag::testing {
namespace {

using enum engine::Interpolation;

TEST(DeadTimeTest, OutputsMatchTheOracle) {
  double worst = 0;
  for (const Case& c : LoadCases("delayed_designs.json")) {
    const double error = ErrorOverPeak(
        RunningFilter(c.Spec(), design::Rest()).Run(c.Numbers("samples")), c.Numbers("outputs"));
    EXPECT_LT(error, 1e-12) << c;
    worst = std::max(worst, error);
  }
  std::cout << "worst error over peak: " << worst << "\n";
}

TEST(DeadTimeTest, StartsWithWhatCameBeforeAndDelaysAHoleToo) {
  for (const bool is_timed : {false, true}) {
    const FilterSpec spec = {.system = "2",
                             .step_seconds = is_timed ? std::nullopt : std::optional(1.0),
                             .delay_seconds = 2};
    const auto times = is_timed ? Seconds({0, 1, 2, 3, 4, 5}) : std::vector<int64_t>();
    const std::vector<double> samples = {1, 2, NAN, 4, 5, 6};
    Filter filter = Must(Filter::Create(spec));
    EXPECT_THAT(Through(filter, samples, times), Near({2, 2, 2, 4, NAN, 8}, 0));
    EXPECT_THAT(filter.marks().missing_samples, ElementsAre(2));
    EXPECT_THAT(filter.marks().delayed_blank_samples, ElementsAre(4));
    EXPECT_THAT(Through(spec, {.start = design::Rest(), .hold_samples = 1}, samples, times),
                ElementsAre(0, 0, 2, 4, 4, 8));
    EXPECT_EQ(Through(spec, {.start = design::Settled{{7}}}, samples, times)[1], 14);
  }
}

TEST(DeadTimeTest, WhatIsInFlightSurvivesARetune) {
  for (const bool is_timed : {false, true}) {
    FilterSpec spec = {.step_seconds = is_timed ? std::nullopt : std::optional(1.0),
                       .delay_seconds = 3};
    Filter filter = Must(Filter::Create(spec));
    int64_t now = 0;
    const auto next = [&](size_t count, double delay_seconds) {
      spec.system = "1";
      spec.delay_seconds = delay_seconds;
      Must(filter.Retune(spec));
      std::vector<int64_t> ramp(count);
      for (int64_t& value : ramp) value = now++;
      return Through(filter, {ramp.begin(), ramp.end()},
                     is_timed ? Seconds(ramp) : std::vector<int64_t>());
    };
    EXPECT_THAT(next(6, 3), ElementsAre(0, 0, 0, 0, 1, 2));
    EXPECT_THAT(next(5, 5), ElementsAre(is_timed ? 2 : 3, is_timed ? 2 : 3, 3, 4, 5));
    EXPECT_THAT(next(2, 1), ElementsAre(10, 11));
    EXPECT_THAT(next(1, 0), ElementsAre(13));
    EXPECT_EQ(Must(filter.Save())[4], 1);
    EXPECT_THAT(next(3, 2), ElementsAre(13, 13, 14));
  }
}

TEST(DeadTimeTest, ARetuneWithinALongStepDoesNotJump) {
  FilterSpec spec = {.system = "1/(100s+1)", .interpolation = kHold, .delay_seconds = 10};
  Filter filter = Must(Filter::Create(spec));
  const double before = Through(filter, {0, 1, 1}, Seconds({0, 1, 111})).back();
  EXPECT_NEAR(before, 1 - std::exp(-1), 1e-14);
  spec.system = "1/(s+1)";
  Must(filter.Retune(spec));
  EXPECT_NEAR(Through(filter, {1}, Seconds({112}))[0], 1 - std::exp(-2), 1e-14);
}

TEST(DeadTimeTest, ARetuneBetweenAHoldAndAFitFollowsTheSameResponse) {
  using design::Method;
  // The input is a slow wave, so each filter's own error is far below a step's change.
  std::vector<double> wave(200);
  for (size_t n = 0; n < wave.size(); ++n) wave[n] = std::sin(n / 20.0);
  for (const std::string system : {"exp(-8s)/(2s+1)", "exp(-8.5s)/(2s+1)", "exp(-2s)/(2s+1)",
                                   "exp(-8s)/(400s^2+20s+1)", "exp(-8s)/(20s(5s+1))", "1/(9s+1)"}) {
    const std::vector<double> expected = Through({system, 1, {}, Method::kFoh}, {}, wave);
    for (const auto& [from, to] :
         {std::pair(Method::kFoh, Method::kFit), {Method::kFit, Method::kFoh}}) {
      Filter filter = Must(Filter::Create({system, 1, {}, from}));
      std::vector<double> outputs = Through(filter, {wave.begin(), wave.begin() + 70});
      Must(filter.Retune({system, 1, {}, to}));
      std::ranges::copy(Through(filter, {wave.begin() + 70, wave.end()}),
                        std::back_inserter(outputs));
      EXPECT_THAT(outputs, Near(expected, 5e-3)) << system << " to " << NameOf(to);
    }
  }
}

TEST(DeadTimeTest, HoldsItsStatedLimitAndRefusesMore) {
  const std::vector<double> noise = Noise(kMaxInFlight + 1, 1);
  EXPECT_EQ(Through({.step_seconds = 1, .delay_seconds = kMaxInFlight - 1}, {}, noise).back(),
            noise[1]);
  EXPECT_THAT(Filter::Create({.step_seconds = 1, .delay_seconds = kMaxInFlight + 1}),
              Fails(kInvalidArgument, "the limit is 262144"));
  EXPECT_THAT(Filter::Create({.step_seconds = 1, .delay_seconds = 100'000}, {.channels = 3}),
              Fails(kInvalidArgument, "300000 samples in flight"));

  Filter filter = Must(Filter::Create({.delay_seconds = 1}));
  Through(filter, Noise(kMaxTimedInFlight + 1, 1), EvenTimes(kMaxTimedInFlight + 1, 1));
  const std::string state = Must(filter.Save());
  EXPECT_LT(state.size(), kMaxMessageBytes - (1 << 20));
  std::vector<double> more = {5};
  EXPECT_THAT(filter.Run(more, std::vector<int64_t>{kSecond / 2}),
              Fails(kResourceExhausted, "131073 samples in flight"));
  EXPECT_THAT(more, ElementsAre(5));
  EXPECT_TRUE(Must(filter.Save()) == state);
}

TEST(DeadTimeTest, WhatIsInFlightCountsAgainstTheMemory) {
  for (const std::optional<double> step : {std::optional(1e-9), std::optional<double>()}) {
    session::Budget budget(session::Budget::kUnlimited, 700'000);
    design::Spec spec = Tf("1", step);
    spec.delay_seconds = step ? 5e-5 : 1;
    const auto session = Must(session::Session::Create(Shared(spec), {}, budget));
    const int64_t empty = budget.bytes.used();
    OwnedBlock block = {"a", Noise(9000, 1), EvenTimes(step ? 0 : 9000, 1)};
    Must(Process(*session, {block}));
    EXPECT_GT(budget.bytes.used() - empty, 400'000);
    block.key = "b";
    EXPECT_THAT(Process(*session, {block}), Fails(kResourceExhausted, "--max-state-bytes"));
    EXPECT_EQ(session->table()->size(), 1);
    session->ResetAll(/*drop=*/false);
    EXPECT_LT(budget.bytes.used() - empty, 1000);
  }
}

}  // namespace
}  // namespace leadlag::testing
