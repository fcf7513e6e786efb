// Limits, and what one client can and cannot do to another.
#include "base/limits.h"

#include <unistd.h>

#include <thread>

#include "base/errors.h"
#include "grpc/health/v1/health.pb.h"
#include "tests/support/matchers.h"
#include "tests/support/raw_call.h"
#include "tests/support/relay.h"
#include "tests/support/signals.h"

namespace leadlag::testing {
namespace {

TEST(LimitTest, EachIsNamedAndIsGivenBack) {
  const TestServer server({"--max-streams", "2", "--max-sessions", "1", "--max-series", "2",
                           "--max-state-bytes", "100kB"});
  const client::Client client = server.Client({.retry_seconds = 0});
  const auto first = Must(client.Open(OpenOf(kSumming, "session { name: 'a' }")));
  EXPECT_THAT(client.Open(OpenOf(kSumming, "session { name: 'b' }")),
              Fails(kResourceExhausted, "--max-sessions"));
  EXPECT_THAT(client.Open(OpenOf(kSumming + "channels: 1024")),
              Fails(kResourceExhausted, "--max-state-bytes"));
  const auto second = Must(client.Open(OpenOf(kSumming)));
  EXPECT_THAT(client.Open(OpenOf(kSumming)), Fails(kResourceExhausted, "--max-streams"));
  Add(*first, 1, "x");
  Add(*second, 1, "y");
  EXPECT_THAT(first->Filter(BatchOf({1}, "z")), Fails(kResourceExhausted, "--max-series"));
  Must(second->Close());
  EXPECT_EQ(Add(*Must(client.Open(OpenOf(kSumming))), 1), 1);
}

TEST(LimitTest, DesignsQueueWithinABoundAndLeaveWhenCancelled) {
  const TestServer server(kMetrics + Words{"--threads", "1", "--max-queued-designs", "1"});
  const auto stream = Must(server.Client().Open(OpenOf(kSumming)));
  std::vector<std::unique_ptr<RawCall>> calls;
  for (int i = 0; i < 8; ++i) {
    calls.push_back(std::make_unique<RawCall>(server, "/leadlag.v1.DesignService/Analyze"));
    const std::string costly =
        fmt::format("system {{ classic {{ order: 32 lowpass_hz: {} }} }} rate_hz: 1e9", i + 1);
    calls.back()->Write(Proto<v1::AnalyzeRequest>(costly).SerializeAsString());
  }
  EXPECT_THAT(calls.back()->Read<v1::AnalyzeResponse>(),
              Fails(kResourceExhausted, "--max-queued-designs"));
  EXPECT_EQ(Add(*stream, 1), 1);
  calls.clear();
  AwaitMetric(server, "leadlag_queued_designs 0");
  EXPECT_THAT(Scrape(server),
              HasSubstr(R"(leadlag_requests_total{code="CANCELLED",method="Analyze"})"));
  const auto hurried =
      Proto<v1::AnalyzeRequest>("system { classic { order: 32 lowpass_hz: 1 } } rate_hz: 1e9");
  EXPECT_THAT(server.Client({.timeout_seconds = 0.05}).Analyze(hurried),
              Fails(kDeadlineExceeded, ""));
}

TEST(LimitTest, OneOwnerLeavesRoomForAnother) {
  const Scratch scratch;
  const std::string greedy(16, 'g');
  const std::string modest(16, 'm');
  const TestServer server({"--token-file",
                           scratch.Write("tokens", "greedy " + greedy + "\nmodest " + modest),
                           "--client-percent", "50", "--max-streams", "4", "--max-sessions", "2",
                           "--max-series", "10"});
  // Each has a connection of its own.
  const auto open = [&](const std::string& token, const std::string& name) {
    return server.Client({.token = token})
        .Open(OpenOf(kSumming, name.empty() ? "" : "session { name: '" + name + "' }"));
  };
  const auto first = Must(open(greedy, "a"));
  EXPECT_THAT(open(greedy, "b"), Fails(kResourceExhausted, "--client-percent of --max-sessions"));
  const auto second = Must(open(greedy, ""));
  EXPECT_THAT(open(greedy, ""), Fails(kResourceExhausted, "--client-percent of --max-streams"));
  Must(first->Filter(ScatteredBatch(0, 5, 1)));
  EXPECT_THAT(second->Filter(BatchOf({1})),
              Fails(kResourceExhausted, "--client-percent of --max-series"));
  EXPECT_THAT(SamplesOf(Must(Must(open(modest, "c"))->Filter(ScatteredBatch(0, 5, 7)))), Each(7));
}

TEST(LimitTest, ConnectionsAreCountedAndGivenBack) {
  const TestServer server(kMetrics + Words{"--max-connections", "6", "--client-percent", "50"});
  const auto stream = Must(server.Client().Open(OpenOf(kSumming)));
  std::vector<int> others = {ConnectTo(server.address()), ConnectTo(server.address()),
                             ConnectTo(server.address())};
  Await("the fourth to be closed", [&] { return !IsStillOpen(others.back()); });
  server.AwaitLog("--client-percent of --max-connections");
  EXPECT_EQ(Metric(server, "leadlag_connections"), 3);
  EXPECT_EQ(Metric(server, "leadlag_refused_connections_total"), 1);
  EXPECT_EQ(Add(*stream, 1), 1);
  for (const int descriptor : others) close(descriptor);
  Await("room for another", [&] { return server.Client().Health().ok(); });
}

TEST(LimitTest, AFloodOfConnectionsDoesNotUseUpTheDescriptors) {
  const TestServer server({}, {"prlimit", "--nofile=200"});
  std::vector<int> flood(300);
  for (int& descriptor : flood) descriptor = ConnectTo(server.address());
  server.AwaitLog("refusing connections");
  for (const int descriptor : flood) close(descriptor);
  Await("the server to accept again", [&] { return server.Client().Health().ok(); });
}

TEST(NeighbourTest, ACheapOpenIsAnsweredWhileCostlyOnesWait) {
  const TestServer server(kMetrics + Words{"--threads", "1"});
  std::vector<std::unique_ptr<RawCall>> costly;
  for (int i = 1; i <= 30; ++i) {
    costly.push_back(std::make_unique<RawCall>(server));
    costly.back()->Write(Proto<v1::FilterRequest>(
                             fmt::format("open {{ config {{ filter {{ system {{ classic {{ order: "
                                         "32 lowpass_hz: {} }} }} rate_hz: 1e40 }} }} }}",
                                         i))
                             .SerializeAsString());
  }
  Await("a queue", [&] { return Metric(server, "leadlag_queued_designs") >= 20; });
  EXPECT_EQ(Add(*Must(server.Client().Open(OpenOf(kSumming, "session { name: 'cheap' }"))), 2), 2);
  EXPECT_GE(Metric(server, "leadlag_queued_designs"), 15);
}

TEST(NeighbourTest, ClientsThatNeverReadAreEndedAndOthersAreNot) {
  const TestServer server(kMetrics + Words{"--max-grpc-bytes", "256MiB"});
  const auto innocent = Must(server.Client({.retry_seconds = 0}).Open(OpenOf(kSumming)));
  const std::string request = RequestOf(BatchOf(Noise(100'000, 1))).SerializeAsString();
  std::vector<std::unique_ptr<RawCall>> deaf;
  std::vector<std::jthread> writers;
  double sum = 0;
  while (Metric(server, "leadlag_evicted_streams_total") < 40 && deaf.size() < 200) {
    deaf.push_back(std::make_unique<RawCall>(server));
    Must(deaf.back()->Open(kLowpass));
    writers.emplace_back([&request, call = deaf.back().get()] {
      while (call->Write(request)) {
      }
    });
    const absl::StatusOr<std::vector<double>> sums =
        innocent->Filter(std::vector<double>(100'000, 1));
    EXPECT_EQ(sums.ok() ? sums->back() : 0, sum += 100'000) << sums.status();
  }
  EXPECT_THAT(server.Log(), HasSubstr("does not read its responses"));
  for (const auto& call : deaf) call->Cancel();
}

TEST(SmallRequestTest, TooManyBlocksAreRefusedAndTheStreamGoesOn) {
  const TestServer server;
  RawCall call(server);
  Must(call.Open(kSumming));
  EXPECT_THAT(call.AskBytes(EmptyBlocks(kMaxBlocks + 1)),
              Fails(kResourceExhausted, "refused: the request has more than 500000 blocks"));
  EXPECT_EQ(Must(call.AskBytes(EmptyBlocks(kMaxBlocks))).batch().blocks_size(), kMaxBlocks);

  RawCall batch(server, "/leadlag.v1.FilterService/FilterBatch");
  std::string blocks;
  for (int i = 0; i < 2'000'000; ++i) blocks.append("\x12\0", 2);
  batch.Write(blocks);
  EXPECT_THAT(batch.Read<v1::FilterBatchResponse>(), Fails(kResourceExhausted, "500000 blocks"));
}

TEST(SmallRequestTest, CompressionWorksWithinTheLimit) {
  const TestServer server;
  for (const grpc_compression_algorithm algorithm : {GRPC_COMPRESS_GZIP, GRPC_COMPRESS_DEFLATE}) {
    RawCall call(server, kFilterMethod, algorithm);
    Must(call.Open(kSumming));
    double sum = 0;
    for (const size_t count : {1, 100, 500'000}) {
      EXPECT_EQ(SamplesOf(Must(call.Ask(RequestOf(BatchOf(std::vector<double>(count, 1))))).batch())
                    .back(),
                sum += count);
    }
    EXPECT_THAT(call.Ask(RequestOf(BatchOf(std::vector<double>(600'000, 1)))),
                Fails(kResourceExhausted, "limit of 4194304 bytes, compression aside"));

    RawCall health(server, "/grpc.health.v1.Health/Check", algorithm);
    health.Write(std::string(100'000, '\0'));
    EXPECT_THAT(health.Read<grpc::health::v1::HealthCheckResponse>(),
                Fails(kResourceExhausted, "limit of 4096 bytes"));
  }
}

TEST(SmallRequestTest, AnUnknownMethodIsUnimplemented) {
  const Scratch scratch;
  const TestServer server(kMetrics +
                          Words{"--token-file", scratch.Write("tokens", "me 0123456789abcdef")});
  for (const std::string method : {"/leadlag.v1.FilterService/Future", "/other.Service/Filter"}) {
    RawCall call(server, method);
    call.Write("");
    EXPECT_THAT(call.Read(), Fails(kUnimplemented, method));
  }
  EXPECT_EQ(Metric(server, R"(leadlag_requests_total{code="UNIMPLEMENTED",method="unknown"})"), 2);
}

}  // namespace
}  // namespace leadlag::testing
