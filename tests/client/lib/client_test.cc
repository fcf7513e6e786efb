#include <csignal>
#include <numeric>

#include "tests/support/matchers.h"
#include "tests/support/relay.h"
#include "tests/support/signals.h"
#include "tests/support/test_server.h"

namespace leadlag::testing {
namespace {

std::vector<double> Counting(size_t count) {
  std::vector<double> numbers(count);
  std::iota(numbers.begin(), numbers.end(), 1);
  return numbers;
}

TEST(ClientTest, SplitsInputOfAnySize) {
  const TestServer server;
  std::vector<double> ones(3'000'000, 1);
  ones[2'500'000] = NAN;
  v1::Batch batch = BatchOf(ones, "long");
  for (int i = 0; i < 30'000; ++i)
    batch.MergeFrom(BatchOf({1}, i % 2 == 0 ? "long" : std::to_string(i)));
  const std::string config = kSumming + "missing { hold_samples: 1 }";

  auto request = Proto<v1::FilterBatchRequest>("config { " + config + " }");
  *request.mutable_blocks() = batch.blocks();
  const auto unary = Must(server.Client().FilterBatch(request)).blocks();
  const auto streamed = Must(Must(server.Client().Open(OpenOf(config)))->Filter(batch)).blocks();
  for (const auto* blocks : {&unary, &streamed}) {
    ASSERT_EQ(blocks->size(), 30'001);
    EXPECT_TRUE(SameBits({blocks->at(0).samples().data(), ones.size()}, Counting(ones.size())));
    EXPECT_THAT(blocks->at(0).missing_samples(), ElementsAre(2'500'000));
    EXPECT_EQ(blocks->at(29'999).samples(0), 3'015'000);
  }
}

TEST(ClientTest, ALargeBatchIsRefusedWhole) {
  const TestServer server;
  for (const std::string naming : {"", "session { name: 'n' }"}) {
    const auto stream =
        Must(server.Client().Open(OpenOf(kSumming + "missing { refuse: true }", naming)));
    for (const size_t bad : {100'000, 4'999'999}) {
      std::vector<double> ones(5'000'000, 1);
      ones[bad] = NAN;
      Must(stream->Send(BatchOf({1})));
      Must(stream->Send(BatchOf(ones)));
      Must(stream->Send(BatchOf({-1})));
      EXPECT_THAT(SamplesOf(Must(stream->Receive())), ElementsAre(1));
      EXPECT_THAT(stream->Receive(), Fails(kInvalidArgument, "refuses missing"));
      EXPECT_THAT(SamplesOf(Must(stream->Receive())), ElementsAre(0));
    }
  }
}

// The same requests, with the server lost or not before each.
std::vector<double> Script(TestServer& server, const v1::Open& open, int signal) {
  const auto stream = Must(server.Client().Open(open));
  const auto disturb = [&] {
    if (signal == 0) return;
    server.Stop(signal);
    server.Start();
  };
  for (int round = 0; round < 6; ++round) {
    for (const std::string key : {"a", "b"}) Must(stream->Send(BatchOf(Noise(21, round), key)));
    disturb();
    if (round == 2)
      Must(stream->Retune(
          Proto<v1::FilterSpec>("system { notch { frequency_hz: 9 } } rate_hz: 100")));
    if (round == 3) Must(stream->Reset(Proto<v1::Reset>("keys: 'a'")));
    if (round == 4) Must(stream->Reset(Proto<v1::Reset>("keys: 'b' drop: true")));
  }
  std::vector<double> outputs;
  while (stream->outstanding() > 0)
    std::ranges::copy(SamplesOf(Must(stream->Receive())), std::back_inserter(outputs));
  Must(stream->Close());
  return outputs;
}

TEST(ClientTest, ResumesWithTheSameBits) {
  const Scratch scratch;
  TestServer server({"--state-dir", scratch.path()});
  const std::vector<double> expected = Script(server, OpenOf(kLowpass), 0);
  ASSERT_EQ(expected.size(), 252);
  for (const int signal : {SIGKILL, SIGTERM}) {
    const std::string name = "name: 'n" + std::to_string(signal);
    for (const std::string& naming : {std::string(), "session { " + name + "' }",
                                      "session { " + name + "d' durable_answers: true }"}) {
      EXPECT_TRUE(SameBits(Script(server, OpenOf(kLowpass, naming), signal), expected))
          << signal << naming;
    }
  }
}

v1::Open NamedSum() { return OpenOf(kSumming, "session { name: 'n' take_over: true }"); }

TEST(ClientTest, ComesBackOverItsOwnLostCallButNotOverAnothersLiveOne) {
  const TestServer server;
  Relay relay(server.address());
  const auto first = Must(Must(client::Client::Connect(relay.address())).Open(NamedSum()));
  Add(*first, 1);
  relay.BreakAll(Relay::Break::kClientEndOnly);
  EXPECT_EQ(Add(*first, 1), 2);

  relay.BreakAll(Relay::Break::kClientEndOnly);
  const auto second = Must(server.Client().Open(NamedSum()));
  EXPECT_THAT(first->Filter(BatchOf({1})), Fails(kAborted, "was opened by another stream"));
  EXPECT_EQ(Add(*second, 10), 12);
  EXPECT_EQ(second->reconnections(), 0);
}

TEST(ClientTest, ComesBackToAnOlderCopyOfItsSession) {
  const Scratch scratch;
  TestServer server({"--state-dir", scratch.Path("live")});
  Add(*Must(server.Client().Open(NamedSum())), 1);
  server.Stop(SIGTERM);
  std::filesystem::copy(scratch.Path("live"), scratch.Path("old"));
  server.Start();
  Add(*Must(server.Client().Open(NamedSum())), 10);
  const auto stream = Must(server.Client().Open(NamedSum()));
  EXPECT_EQ(Add(*stream, 100), 111);
  // As if it had moved to a replica that had the session two streams ago.
  server.Stop(SIGKILL);
  std::filesystem::remove_all(scratch.Path("live"));
  std::filesystem::rename(scratch.Path("old"), scratch.Path("live"));
  server.Start();
  EXPECT_EQ(Add(*stream, 1000), 1111);
}

TEST(ClientTest, GivesUpWithAClearError) {
  TestServer server;
  const auto stream = Must(server.Client({.retry_seconds = 0.2}).Open(OpenOf(kSumming)));
  server.Stop(SIGKILL);
  EXPECT_THAT(stream->Filter(BatchOf({1})),
              Fails(kUnavailable, "lost " + server.address() + ", and gave up after 0.2 s"));
  EXPECT_THAT(server.Client({.retry_seconds = 0}).Open(OpenOf(kSumming)),
              Fails(kUnavailable, "cannot reach"));
}

}  // namespace
}  // namespace leadlag::testing
