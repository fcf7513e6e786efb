// A stream whose states are many or long fetches them now and then, and keeps the requests between.
#include <csignal>

#include "tests/support/matchers.h"
#include "tests/support/test_server.h"

namespace leadlag::testing {
namespace {

constexpr int kReplayedKeys = 10'000;

// A 1 for each series, so many times over.
v1::Rows OnesForAll(int rounds, bool with_keys = false) {
  v1::Rows rows;
  for (int key = 0; with_keys && key < kReplayedKeys; ++key) rows.add_new_keys(std::to_string(key));
  for (int row = 0; row < rounds * kReplayedKeys; ++row) {
    rows.add_series(row % kReplayedKeys);
    rows.add_samples(1);
  }
  return rows;
}

void Restart(TestServer& server) {
  server.Stop(SIGKILL);
  server.Start();
}

TEST(ReplayTest, EverySampleCountsOnceThroughFetchesAndLostServers) {
  TestServer server;
  const auto stream = Must(server.Client().Open(OpenOf(kSumming + " missing { refuse: true }")));
  double sum = Must(stream->FilterRows(OnesForAll(1, /*with_keys=*/true))).samples(0);
  // The log fills about every four rounds.
  for (int round = 0; round < 12; ++round) {
    Must(stream->SendRows(OnesForAll(10)));
    v1::Rows refused = OnesForAll(3);
    refused.set_samples(25'000, NAN);
    Must(stream->SendRows(refused));
    if (round % 3 == 1) Restart(server);
    const v1::RowsOutput output = Must(stream->ReceiveRows());
    EXPECT_FALSE(output.has_states());
    ASSERT_EQ(output.samples(10 * kReplayedKeys - 1), sum += 10);
    EXPECT_THAT(stream->ReceiveRows(), Fails(kInvalidArgument, "refuses missing samples"));
    ASSERT_EQ(Add(*stream, 1, "apart"), round + 1);
  }
  Must(stream->Reset(Proto<v1::Reset>("keys: '7'")));
  Restart(server);
  EXPECT_EQ(Add(*stream, 1, "7"), 1);
  EXPECT_EQ(Add(*stream, 1, "8"), sum + 1);
}

TEST(ReplayTest, SavedStatesCarryOnWhetherOrNotTheServerIsLost) {
  for (const bool fails : {false, true}) {
    TestServer server;
    const auto stream = Must(server.Client({.retry_seconds = 0.1}).Open(OpenOf(kSumming)));
    Must(stream->FilterRows(OnesForAll(1, /*with_keys=*/true)));
    Must(stream->FilterRows(OnesForAll(2)));
    if (fails) server.Stop(SIGKILL);
    Must(stream->Close());
    if (fails) server.Start();
    const v1::Batch saved = stream->SavedStates();
    EXPECT_EQ(saved.blocks_size(), (fails ? 3 : 1) * kReplayedKeys);
    const auto next = Must(server.Client().Open(OpenOf(kSumming)));
    Must(next->Filter(saved));
    EXPECT_EQ(Add(*next, 1, "9999"), 4);
  }
}

TEST(ReplayTest, SavedStatesAreThoseOfTheLastAnswerWhileOthersAreOutstanding) {
  const TestServer server;
  const auto stream = Must(server.Client().Open(OpenOf(kSumming)));
  Must(stream->FilterRows(OnesForAll(1, /*with_keys=*/true)));
  for (int i = 0; i < 3; ++i) Must(stream->SendRows(OnesForAll(1)));
  for (int sum = 1; sum <= 4; ++sum) {
    const v1::Batch saved = stream->SavedStates();
    EXPECT_EQ(saved.blocks_size(), kReplayedKeys);
    const auto next = Must(server.Client().Open(OpenOf(kSumming)));
    Must(next->Filter(saved));
    EXPECT_EQ(Add(*next, 0, "9999"), sum);
    if (sum == 4) break;
    EXPECT_EQ(Must(stream->ReceiveRows()).samples(0), sum + 1);
  }
  EXPECT_EQ(Must(stream->FilterRows(OnesForAll(1))).states().series_size(), kReplayedKeys);
  EXPECT_EQ(stream->reconnections(), 0);
}

TEST(ReplayTest, AStreamThatAsksForStatesHasThemInEveryAnswer) {
  const TestServer server;
  const auto stream = Must(server.Client().Open(OpenOf(kSumming, "return_state: true")));
  Must(stream->FilterRows(OnesForAll(1, /*with_keys=*/true)));
  EXPECT_EQ(Must(stream->FilterRows(OnesForAll(1))).states().series_size(), kReplayedKeys);
}

TEST(ReplayTest, ALongDeadTimeDoesNotComeBackWithEachBlock) {
  TestServer server;
  const auto stream = Must(server.Client().Open(
      OpenOf("filter { system { expression: 'exp(-10000s)' } step_seconds: 1 }")));
  EXPECT_THAT(Must(stream->Filter(BatchOf({3, 5}))).blocks(0).state(), IsEmpty());
  Restart(server);
  Must(stream->Filter(BatchOf(std::vector(9998, 0.0))));
  Must(stream->Retune(
      Proto<v1::FilterSpec>("system { expression: '2exp(-10000s)' } step_seconds: 1")));
  Restart(server);
  EXPECT_THAT(Must(stream->Filter(std::vector{0.0, 0.0})), ElementsAre(3, 5));
}

}  // namespace
}  // namespace leadlag::testing
