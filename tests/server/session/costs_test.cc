// What a request costs, by the WorkMeter's count, and that stopping one part-way changes nothing.
#include "base/work_meter.h"
#include "tests/support/long_dead_times.h"
#include "tests/support/matchers.h"
#include "tests/support/properties.h"
#include "tests/support/signals.h"

namespace leadlag::testing {
namespace {

absl::Status IgnoreAnswer(const session::BlockResult& /*result*/) { return absl::OkStatus(); }

OwnedBlock RampOf(int64_t frames) {
  OwnedBlock block;
  for (int64_t i = 0; i < frames; ++i) {
    block.samples.push_back(static_cast<double>(i));
    block.times_ns.push_back(i * kMillisecond);
  }
  return block;
}

RC_GTEST_PROP(CostsTest, WorkThatIsTakenBackLeavesNoTrace, (uint32_t seed)) {
  LongDeadTimes requests(seed);
  session::Budget budget;
  const auto straight = requests.Open(budget);
  const auto disturbed = requests.Open(budget);
  std::mt19937_64 random(seed);
  for (int round = 0; round < 25; ++round) {
    const int64_t bytes = budget.bytes.used();
    LongDeadTimes abandoned = requests;
    std::vector<double> ignored;
    disturbed->Begin();
    {
      const WorkMeter meter(uint64_t{1} << random() % 22);
      for (int i = 0; i < 6 && abandoned.Request(*disturbed, ignored).ok(); ++i) {
      }
    }
    disturbed->End(/*keep=*/false);
    RC_ASSERT(StatesOf(*disturbed) == StatesOf(*straight));
    RC_ASSERT(budget.bytes.used() == bytes);

    LongDeadTimes same = requests;
    std::vector<double> expected;
    std::vector<double> outputs;
    disturbed->Begin();
    for (int i = 0; i < 2; ++i) {
      Must(requests.Request(*straight, expected));
      Must(same.Request(*disturbed, outputs));
    }
    disturbed->End(/*keep=*/true);
    RC_ASSERT(SameBits(outputs, expected));
  }
}

// A series that has just been restored has no cached forecast, and so solves every frame afresh.
RC_GTEST_PROP(CostsTest, ACachedForecastChangesNoBit, (uint32_t seed)) {
  LongDeadTimes requests(seed);
  LongDeadTimes same = requests;
  session::Budget budget;
  const auto running = requests.Open(budget);
  const auto restored = requests.Open(budget);
  std::vector<double> outputs;
  std::vector<double> expected;
  for (int round = 0; round < 60; ++round) {
    for (const auto& [key, state] : StatesOf(*restored))
      Must(Process(*restored, {{.key = key, .state = state}}));
    Must(requests.Request(*running, outputs));
    Must(same.Request(*restored, expected));
  }
  RC_ASSERT(SameBits(outputs, expected));
}

TEST(CostsTest, ASilenceSolvesEachFrameInFlightAboutOnce) {
  constexpr int64_t kFrames = 20'000;
  session::Budget budget;
  const auto session = Must(session::Session::Create(Delayed(Tf("1"), 30), {}, budget));
  const auto cost_of_silence = [&](int64_t until_ns) {
    const WorkMeter meter;
    const session::Block block = {.until_ns = until_ns};
    Must(session->Process({&block, 1}, 0, [&](const session::BlockResult& result) {
      EXPECT_THAT(result.points->samples, ElementsAre(kFrames - 1));
      return absl::OkStatus();
    }));
    return meter.spent();
  };
  Must(Process(*session, {RampOf(kFrames)}));
  const uint64_t first = cost_of_silence(60'000 * kMillisecond);
  uint64_t rest = 0;
  for (int64_t i = 1; i <= 500; ++i) {
    // A sample between two silences does not spoil the cached forecast.
    Must(Process(*session, {{"", {kFrames - 1}, {(kFrames + i) * kMillisecond}}}));
    rest += cost_of_silence((60'000 + i) * kMillisecond);
  }
  EXPECT_LT(rest, 2 * first);
}

TEST(CostsTest, ASavepointDoesNotCopyALongDeadTime) {
  for (const design::Spec& spec : {Tf("1", 0.001), Tf("1")}) {
    session::Budget budget;
    const auto session = Must(session::Session::Create(Delayed(spec, 100), {}, budget));
    OwnedBlock ramp = RampOf(100'000);
    OwnedBlock next = {"", {1}, {100'000 * kMillisecond}};
    if (spec.step_seconds) ramp.times_ns = next.times_ns = {};
    Must(Process(*session, {ramp}));
    const int64_t before = budget.bytes.used();
    const WorkMeter meter;
    session->Begin();
    Must(Process(*session, {next}));
    EXPECT_LT(budget.bytes.used() - before, 10'000);
    EXPECT_LT(meter.spent(), 10'000);
    session->End(/*keep=*/true);
  }
}

TEST(CostsTest, TheCopiesOfARetuneCountAgainstTheLimit) {
  session::Budget budget(session::Budget::kUnlimited, /*max_bytes=*/40 << 20);
  const auto session = Must(session::Session::Create(Delayed(Tf("1", 1), 1 << 18), {}, budget));
  for (int key = 0; key < 16; ++key) Must(Process(*session, {{std::to_string(key), {1}}}));
  const auto retune = [&] { return session->Retune(Delayed(Tf("2", 1), 1 << 18)); };
  EXPECT_THAT(session->Atomically(retune), Fails(kResourceExhausted, "--max-state-bytes"));
  Must(retune());
}

TEST(CostsTest, EachPageOfASilenceGoesOnFromTheLast) {
  const auto cost_for = [](int count) {
    session::Budget budget;
    const auto session = Must(session::Session::Create(Shared(Tf("1")), {}, budget));
    for (int key = 0; key < count; ++key)
      Must(Process(*session, {{std::to_string(key), {1}, {0}}}));
    std::vector<std::string> keys;
    const WorkMeter meter;
    for (bool has_more = true; has_more;) {
      const size_t end = keys.size() + 300;
      const auto page = [&](const session::Stretch& /*stretch*/) {
        return keys.size() < end ? std::optional<size_t>(1) : std::nullopt;
      };
      session::Room room = {page};
      const auto note = [&](const session::BlockResult& result) {
        keys.emplace_back(result.key);
        return absl::OkStatus();
      };
      Must(session->ProcessSilence(5, 0, note, room));
      has_more = room.remainder.has_value();
    }
    EXPECT_EQ(keys.size(), count);
    EXPECT_TRUE(std::ranges::is_sorted(keys));
    return meter.spent();
  };
  EXPECT_LT(cost_for(30'000), 11 * cost_for(3000));
}

TEST(CostsTest, AStateWithAnotherDeadTimeIsRefused) {
  session::Budget budget;
  const auto session = Must(session::Session::Create(Delayed(Tf("1", 1), 3), {}, budget));
  const std::string state = Must(Process(*session, {{"", {1}}}))[0].state;
  for (const size_t length : {0, 2, 4}) {
    engine::SeriesState series = Must(session::DecodeState(session->shape(), state));
    series.stages->lines[0] = {std::vector<double>(length)};
    const std::string forged = session::EncodeState(session->shape(), series);
    const session::Block block = {.state = forged};
    EXPECT_THAT(session->Process({&block, 1}, 0, &IgnoreAnswer),
                Fails(kInvalidArgument, "delayed outputs, but the dead time is 3 steps"));
  }
}

TEST(CostsTest, OnlyWhatMayFitLaterIsToldToTryLater) {
  session::Budget budget(session::Budget::kUnlimited, /*max_bytes=*/3 << 20);
  const session::SharedFilter filter = Delayed(Tf("1", 1), 1 << 18);
  const auto one = Must(session::Session::Create(filter, {}, budget));
  const auto other = Must(session::Session::Create(filter, {}, budget));
  const absl::Status never = Process(*one, {{"a", {1}}, {"b", {1}}}).status();
  EXPECT_THAT(never, Fails(kResourceExhausted, "but the limit is 3145728 (--max-state-bytes)"));
  EXPECT_NE(ComplaintOf(never).reason, kAtLimit);
  Must(Process(*one, {{"a", {1}}}));
  EXPECT_EQ(ComplaintOf(Process(*other, {{"a", {1}}}).status()).reason, kAtLimit);

  session::Budget few(/*max_series=*/3);
  const auto first = Must(session::Session::Create(Summing(), {}, few));
  const auto second = Must(session::Session::Create(Summing(), {}, few));
  Must(Process(*first, {{"a", {1}}}));
  std::vector<OwnedBlock> blocks = {{"a", {1}}, {"b", {1}}, {"c", {1}}, {"c", {1}}};
  EXPECT_EQ(ComplaintOf(Process(*second, blocks).status()).reason, kAtLimit);
  blocks.push_back({"d", {1}});
  EXPECT_THAT(Process(*second, blocks), Fails(kResourceExhausted, "needs 4 series in all"));
}

TEST(CostsTest, CancelledWorkStopsLongBeforeItsEnd) {
  session::Budget budget;
  const auto session =
      Must(session::Session::Create(Shared(Tf("1/(s+1)^2")), {.every_seconds = 1e-6}, budget));
  const std::function<bool()> cancelled = [] { return true; };
  const WorkMeter meter(WorkMeter::kNoLimit - 1, &cancelled);
  const auto gap = [&] {
    return Process(*session, {{"", {0, 1}, {0, 1000 * kMillisecond}}}).status();
  };
  EXPECT_TRUE(WorkMeter::WasStopped(session->Atomically(gap)));
  EXPECT_LT(meter.spent(), 2'000'000);
  EXPECT_EQ(session->table()->size(), 0);
}

}  // namespace
}  // namespace leadlag::testing
