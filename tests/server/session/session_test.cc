
#include "tests/support/matchers.h"
#include "tests/support/properties.h"
#include "tests/support/sessions.h"
#include "tests/support/signals.h"

namespace leadlag::testing {
namespace {

using session::Session;

class SessionTest : public ::testing::Test {
 protected:
  std::unique_ptr<Session> Make(const session::Options& options = {}) {
    return Must(Session::Create(Summing(), options, budget_));
  }

  session::Budget budget_{/*max_series=*/5};
};

TEST_F(SessionTest, TakesBlocksInOrderAndCountsOffsets) {
  const auto answers =
      Must(Process(*Make(), {{"a", {1, 2}}, {"b", {10}}, {"a", {3}, {}, 2}, {"c"}}));
  EXPECT_THAT(answers[0].samples, ElementsAre(1, 3));
  EXPECT_THAT(answers[2].samples, ElementsAre(6));
  EXPECT_EQ(answers[2].offset, 2);
  EXPECT_EQ(answers[3].offset, 0);
}

TEST_F(SessionTest, ARefusedBatchChangesNothing) {
  const auto session = Make({.refuse_missing = true, .max_series = 3});
  Must(Process(*session, {{"a", {1}}}));
  const std::vector<std::tuple<std::vector<OwnedBlock>, absl::StatusCode, std::string>> cases = {
      {{{"a", {1, NAN}}}, kInvalidArgument, "blocks[2], key \"a\": samples[1] is nan"},
      {{{"a", {1}, {5}}}, kInvalidArgument, "fixed step"},
      {{{"a", {1}, {}, 7}}, kFailedPrecondition, "so the series is at 1"},
      {{{"a", {1}, {}, {}, "junk"}}, kInvalidArgument, "damaged"},
      {{{std::string(1025, 'k'), {1}}}, kInvalidArgument, "1025 bytes"},
      {{{"c", {1}}, {"d", {1}}}, kResourceExhausted, "max_series of 3"},
  };
  for (auto [blocks, code, text] : cases) {
    blocks.insert(blocks.begin(), {{"a", {100}}, {"new", {100}}});
    EXPECT_THAT(Process(*session, blocks), Fails(code, text));
    EXPECT_EQ(budget_.series.used(), 1);
  }
  EXPECT_EQ(SumOf(*session, "a"), 1);
}

TEST_F(SessionTest, AWrongOffsetSaysWhatWasExpected) {
  const auto wrong =
      session::WrongOffsetOf(Process(*Make(), {{"a", {1, 1}}, {"a", {1}, {}, 0}}).status());
  EXPECT_THAT(wrong, ::testing::Optional(::testing::FieldsAre(1, 2)));
  const auto session = Make();
  Must(Process(*session, {{"a", {1}}}));
  EXPECT_THAT(
      Process(*session, {{"a", {1, 1}}, {"a", {1}, {}, 0}}),
      Fails(
          kFailedPrecondition,
          "should be 3 after this batch's earlier blocks; none was taken, so the series is at 1"));
}

TEST_F(SessionTest, RefusesPartialFrames) {
  EXPECT_THAT(Process(*Make({.channels = 2}), {{"", {1, 2, 3}}}),
              Fails(kInvalidArgument, "not whole frames"));
  const auto timed = Must(Session::Create(Shared(Tf("1/s")), {}, budget_));
  EXPECT_THAT(Process(*timed, {{"", {1, 2}, {1}}}),
              Fails(kInvalidArgument, "1 entries for 2 frames"));
}

TEST_F(SessionTest, RefusesBadOptions) {
  const std::vector<std::pair<session::Options, std::string>> cases = {
      {{.channels = 0}, "channels is 0"},
      {{.channels = 1025}, "channels is 1025"},
      {{.angles = {{1, 360}}}, "angles[0].channel is 1"},
      {{.angles = {{0, -1}}}, "angles[0].period is -1"},
      {{.late_limit = 5}, "no effect with a fixed step"},
      {{.series_idle_seconds = NAN}, "series_idle_seconds is nan"},
      {{.start = design::Histories{{{{1, 2}, {}}}}}, "order 1"},
      {{.channels = 3, .start = design::Histories{{{}, {}}}}, "each of the 3 channels"},
      {{.start = design::InitialValues{{{1}}}}, "needs timestamps"},
  };
  for (const auto& [options, text] : cases)
    EXPECT_THAT(Session::Create(Summing(), options, budget_), Fails(kInvalidArgument, text));
}

TEST_F(SessionTest, ResetKeepsTheOffsetAndDropDoesNot) {
  const auto session = Make();
  Must(Process(*session, {{"a", {1}}, {"b", {2}}, {"c", {3}}}));
  EXPECT_EQ(session->Reset(std::array<std::string_view, 3>{"a", "a", "none"}, /*drop=*/false), 1);
  EXPECT_EQ(session->Reset(std::array<std::string_view, 1>{"b"}, /*drop=*/true), 1);
  const auto answers = Must(Process(*session, {{"a", {5}, {}, 1}, {"b", {5}, {}, 0}, {"c", {5}}}));
  EXPECT_EQ(answers[0].samples[0] + answers[1].samples[0], 10);
  EXPECT_EQ(answers[2].samples[0], 8);
  EXPECT_EQ(session->ResetAll(/*drop=*/true), 3);
  EXPECT_EQ(budget_.series.used(), 0);
}

TEST_F(SessionTest, IdleSeriesExpire) {
  constexpr int64_t kSecond = 1'000'000'000;
  const auto session = Make({.series_idle_seconds = 10});
  Must(Process(*session, {{"quiet", {1}}, {"busy", {1}}}, 100 * kSecond));
  EXPECT_EQ(SumOf(*session, "busy", 108 * kSecond), 1);
  EXPECT_EQ(SumOf(*session, "busy", 116 * kSecond), 1);
  EXPECT_EQ(SumOf(*session, "quiet", 116 * kSecond), 0);
}

TEST_F(SessionTest, ALargeTableIsFreedElsewhereAndCountsNoLonger) {
  session::Budget budget;
  std::vector<std::shared_ptr<void>> garbage;
  budget.dispose = [&](std::shared_ptr<void> memory) { garbage.push_back(std::move(memory)); };
  for (const int series : {10, 20'000}) {
    EXPECT_THAT(garbage, IsEmpty());
    const auto session = Must(Session::Create(Summing(), {}, budget));
    for (int i = 0; i < series; ++i) SumOf(*session, std::to_string(i));
  }
  EXPECT_THAT(garbage, Not(IsEmpty()));
  EXPECT_EQ(budget.bytes.used(), 0);
}

// Each start is at 358 degrees or at 0, and the input is then 3, so the short way is through 0.
TEST_F(SessionTest, AnAngleLeavesItsStartByTheShortWay) {
  const double decay = std::exp(-1);
  const auto outputs = [&](const design::Spec& spec, const design::Start& start, double input) {
    const auto session =
        Must(Session::Create(Shared(spec), {.start = start, .angles = {{0, 360}}}, budget_));
    return Must(Process(
        *session, {{"", {input, input}, EvenTimes(spec.step_seconds ? 0 : 2, 1'000'000'000)}}))[0]
        .samples;
  };
  const design::Spec held = Tf("1/(s+1)", 1, design::Method::kZoh);
  const auto from_358 = Near({358, 3 - 5 * decay}, 1e-12);
  EXPECT_THAT(outputs(held, design::Settled{{358}}, 3), from_358);
  EXPECT_THAT(outputs(held, design::Histories{{{{358}, {-2}}}}, 3), from_358);
  EXPECT_THAT(outputs(Tf("1/(s+1)"), design::Settled{{358}}, 3), from_358);
  EXPECT_THAT(outputs(Tf("1/(s+1)"), design::InitialValues{{{358}}}, 3), from_358);
  EXPECT_THAT(outputs(held, design::Rest(), 350), Near({0, 350 + 10 * decay}, 1e-12));
  // A rate: the angle rose by 5 and then by 0.
  EXPECT_THAT(outputs(Tf("s", 1, design::Method::kBackwardEuler), design::Settled{{358}}, 3),
              Near({5, 0}, 1e-12));
}

TEST_F(SessionTest, SessionsShareTheServersLimitsAndGiveThemBack) {
  auto first = Make();
  Must(Process(*first, {{"a", {1}}, {"b", {1}}, {"c", {1}}, {"d", {1}}}));
  EXPECT_THAT(Process(*Make(), {{"a", {1}}, {"b", {1}}}),
              Fails(kResourceExhausted, "--max-series"));
  first.reset();
  EXPECT_EQ(budget_.series.used(), 0);
  EXPECT_EQ(budget_.bytes.used(), 0);

  session::Budget small(100, 60'000);
  const auto wide = Must(Session::Create(Summing(), {.channels = 64}, small));
  const std::vector<double> frame(64);
  EXPECT_THAT(Process(*wide, {{"a", frame}, {"b", frame}, {"c", frame}}),
              Fails(kResourceExhausted, "--max-state-bytes"));
}

TEST_F(SessionTest, AtomicallyTakesEverythingBack) {
  const auto session = Make();
  Must(Process(*session, {{"a", {1}}, {"b", {2}}}));
  const int64_t bytes = budget_.bytes.used();
  EXPECT_FALSE(session
                   ->Atomically([&] {
                     Must(Process(*session, {{"a", {5}}, {"new", {5}}}));
                     session->Reset(std::array<std::string_view, 1>{"b"}, /*drop=*/true);
                     Must(Process(*session, {{"b", {7}}}));
                     Must(session->Retune(Shared(Butterworth(9, 1, 100))));
                     return absl::InternalError("");
                   })
                   .ok());
  EXPECT_EQ(budget_.bytes.used(), bytes);
  EXPECT_EQ(SumOf(*session, "a"), 1);
  EXPECT_EQ(SumOf(*session, "b"), 2);
  EXPECT_EQ(session->table()->size(), 2);
}

TEST_F(SessionTest, ARetuneKeepsTheKindOfClock) {
  EXPECT_THAT(Make()->Retune(Shared(Tf("1/s"))), Fails(kInvalidArgument, "cannot change between"));
}

RC_GTEST_PROP(InterleavingTest, SeriesDoNotAffectEachOther, (uint32_t seed)) {
  static const session::SharedFilter kFilter = Shared(Butterworth(4, 5, 100));
  session::Budget budget;
  const auto session = Must(Session::Create(kFilter, {}, budget));
  std::mt19937_64 random(seed);
  std::array<std::vector<double>, 4> inputs;
  std::array<std::vector<double>, 4> outputs;
  for (int batch = 0; batch < 20; ++batch) {
    std::vector<OwnedBlock> blocks(random() % 6);
    for (OwnedBlock& block : blocks) {
      block = {std::string(random() % 4, 'k'), Noise(random() % 50, random())};
      std::ranges::copy(block.samples, std::back_inserter(inputs[block.key.size()]));
    }
    for (const OwnedBlock& answer : Must(Process(*session, blocks))) {
      std::ranges::copy(answer.samples, std::back_inserter(outputs[answer.key.size()]));
    }
  }
  for (size_t i = 0; i < inputs.size(); ++i) {
    const auto alone = Must(Session::Create(kFilter, {}, budget));
    RC_ASSERT(SameBits(outputs[i], Must(Process(*alone, {{"", inputs[i]}}))[0].samples));
  }
}

}  // namespace
}  // namespace leadlag::testing
