// Long blocks, long gaps and long dead times take few requests, and a frozen server is given up.
#include <fmt/core.h>

#include <csignal>

#include "tests/support/matchers.h"
#include "tests/support/raw_call.h"
#include "tests/support/signals.h"

namespace leadlag::testing {
namespace {

constexpr int64_t kOneSecond = 1'000'000'000;

// The samples are their own times, in seconds.
v1::Batch RampBatch(int64_t first, int64_t count, const std::string& key = "") {
  v1::Batch batch = BatchOf({}, key);
  for (int64_t i = first; i < first + count; ++i) {
    batch.mutable_blocks(0)->add_samples(static_cast<double>(i));
    batch.mutable_blocks(0)->add_times_ns(i * kOneSecond);
  }
  return batch;
}

double RequestsTaken(const TestServer& server) {
  return Metric(server, R"(leadlag_requests_total{code="OK",method="Filter"})");
}

TEST(LongBlockTest, IsJudgedByItsPointsAndNotByItsSamples) {
  const TestServer server;
  for (const char* rest : {"", "return_state: true"}) {
    RawCall call(server);
    Must(call.Open("every_seconds: 1000 filter { system { expression: 'exp(-2s)' } }", rest));
    const v1::Points points =
        Must(call.Ask(RequestOf(RampBatch(1, 210'000)))).batch().blocks(0).points();
    ASSERT_EQ(points.samples_size(), 210);
    for (int i = 0; i < 210; ++i) EXPECT_EQ(points.samples(i), 1000 * (i + 1) - 2);
  }
}

TEST(LongBlockTest, HasFullPagesAfterAGap) {
  const TestServer server;
  RawCall call(server);
  Must(call.Open("every_seconds: 1", "return_state: true"));
  Must(call.Ask(RequestOf(RampBatch(0, 1))));
  int64_t points = 0;
  int pages = 0;
  for (int64_t first = 300'000, left = 250'000; left > 0; ++pages) {
    v1::Batch batch = RampBatch(first, left);
    batch.set_paged(true);
    const v1::BatchOutput page = Must(call.Ask(RequestOf(batch))).batch();
    for (const double point : page.blocks(0).points().samples()) ASSERT_NEAR(point, ++points, 1e-9);
    const int64_t taken = page.has_remainder() ? page.remainder().frame() : left;
    first += taken;
    left -= taken;
  }
  EXPECT_EQ(points, 549'999);
  EXPECT_EQ(pages, 3);
}

TEST(FarSampleTest, ThatIsGivenUpDoesNotSilenceItsSeries) {
  TestServer server;
  const auto stream = Must(server.Client().Open(
      OpenOf("every_seconds: 1 filter { system { expression: 'exp(-2s)' } }")));
  Must(stream->Filter(RampBatch(0, 10)));
  v1::Batch far = RampBatch(1'000'000'000, 1);
  far.set_paged(true);
  ASSERT_TRUE(Must(stream->Filter(far)).has_remainder());
  // The saved state remembers that the gap was not finished.
  server.Stop(SIGKILL);
  server.Start();
  const v1::BlockOutput next = Must(stream->Filter(RampBatch(10, 3))).blocks(0);
  EXPECT_THAT(next.clock_reset_frames(), ElementsAre(0));
  EXPECT_THAT(next.points().samples(), ElementsAre(8, 9, 10));
}

TEST(DeadTimeRequestsTest, ShortStatesShareARequest) {
  const TestServer server(kMetrics);
  const std::string config = "filter { system { expression: 'exp(-2s)' } }";
  v1::Batch batch;
  v1::Rows rows;
  for (int key = 0; key < 2000; ++key) {
    batch.MergeFrom(RampBatch(0, 2, std::to_string(key)));
    rows.add_new_keys(std::to_string(key));
    rows.add_series(key);
    rows.add_times_ns(3 * kOneSecond);
    rows.add_samples(3);
  }
  for (const char* naming : {"", "session { name: 'n' }"}) {
    const auto stream = Must(server.Client().Open(OpenOf(config, naming)));
    const double before = RequestsTaken(server);
    Must(stream->Filter(batch));
    EXPECT_THAT(Must(stream->FilterRows(rows)).samples(), Each(1));
    Must(stream->Retune(Proto<v1::FilterSpec>("system { expression: 'exp(-3s)' }")));
    EXPECT_LE(RequestsTaken(server) - before, 12);
  }
}

TEST(DeadTimeRequestsTest, StatesThatGrowWhileUnansweredStillFit) {
  const TestServer server;
  const auto stream =
      Must(server.Client().Open(OpenOf("filter { system { expression: 'exp(-1e6s)' } }")));
  constexpr int kRounds = 12;
  for (int64_t round = 0; round < kRounds; ++round) {
    v1::Batch batch;
    for (const char* key : {"a", "b", "c", "d"})
      batch.MergeFrom(RampBatch(round * 5000, 5000, key));
    Must(stream->Send(batch));
  }
  for (int round = 0; round < kRounds; ++round) EXPECT_EQ(Must(stream->Receive()).blocks_size(), 4);
  const auto rows = Proto<v1::Rows>(
      "new_keys: ['a', 'b', 'c', 'd'] series: [0, 1, 2, 3, 3] samples: [1, 1, 1, 1, 1] "
      "times_ns: [60000000000000, 60000000000000, 60000000000000, 60000000000000, 60000000000001]");
  EXPECT_THAT(Must(stream->FilterRows(rows)).samples(), Each(0));
}

TEST(AnswerTimeoutTest, GivesUpOnAFrozenServer) {
  const TestServer server;
  const auto stream = Must(
      server.Client({.retry_seconds = 0.1, .answer_timeout_seconds = 1}).Open(OpenOf(kSumming)));
  server.process().Signal(SIGSTOP);
  EXPECT_THAT(stream->Filter(std::vector{1.0}), Fails(kUnavailable, "no answer came within 1 s"));
  server.process().Signal(SIGCONT);
}

}  // namespace
}  // namespace leadlag::testing
