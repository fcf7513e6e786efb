// Named sessions, the store and the drain.
#include <csignal>
#include <random>
#include <thread>

#include "grpc/health/v1/health.pb.h"
#include "tests/support/cases.h"
#include "tests/support/matchers.h"
#include "tests/support/raw_call.h"

namespace leadlag::testing {
namespace {

const std::string kNamed = "session { name: 'boiler' }";
const std::string kDurable = "session { name: 'boiler' durable_answers: true }";
const std::string kOne = "batch { blocks { samples: 1 } }";

double Sum(const absl::StatusOr<v1::FilterResponse>& response) {
  return Must(response).batch().blocks(0).samples(0);
}

TEST(NamedSessionTest, ReopensByNameAlone) {
  const TestServer server;
  auto stream = Must(server.Client().Open(OpenOf(kSumming, kNamed)));
  EXPECT_FALSE(stream->opened().resumed());
  EXPECT_FALSE(stream->opened().durable());
  Add(*stream, 5, "k");
  Must(stream->Close());

  EXPECT_THAT(RawCall(server).Open(kLowpass, kNamed),
              Fails(kFailedPrecondition, "different filter"));
  EXPECT_THAT(RawCall(server).Open(kSumming + "missing { refuse: true }", kNamed),
              Fails(kFailedPrecondition, "other options"));
  EXPECT_THAT(RawCall(server).Open(kSumming, kDurable),
              Fails(kFailedPrecondition, "no --state-dir"));
  EXPECT_THAT(RawCall(server).Ask("open { session { name: 'other' } }"),
              Fails(kNotFound, "no session \"other\""));
  stream = Must(server.Client().Open(Proto<v1::Open>(kNamed)));
  EXPECT_TRUE(stream->opened().resumed());
  EXPECT_EQ(stream->opened().series(0).offset(), 1);
  EXPECT_EQ(Add(*stream, 1, "k"), 6);
}

TEST(NamedSessionTest, LimitsAndIdleTimesCanBeChanged) {
  const Scratch scratch;
  TestServer server({"--state-dir", scratch.path()});
  auto stream = Must(server.Client().Open(OpenOf(kSumming + "max_series: 1", kNamed)));
  Add(*stream, 5, "a");
  EXPECT_THAT(stream->Filter(BatchOf({1}, "b")), Fails(kResourceExhausted, "max_series of 1"));
  Must(stream->Close());
  stream = Must(
      server.Client().Open(OpenOf(kSumming + "max_series: 2 series_idle_seconds: 900", kNamed)));
  EXPECT_TRUE(stream->opened().limits_changed());
  Must(stream->Close());
  server.Stop(SIGTERM);
  server.Start();
  stream = Must(server.Client().Open(Proto<v1::Open>(kNamed)));
  EXPECT_EQ(stream->opened().config().series_idle_seconds(), 900);
  EXPECT_EQ(Add(*stream, 1, "a"), 6);
  EXPECT_EQ(Add(*stream, 1, "b"), 1);
}

TEST(NamedSessionTest, TheFirstHolderIsToldOfATakeOverOrADeletion) {
  const TestServer server;
  RawCall first(server);
  Must(first.Open(kSumming, kNamed));
  Must(first.Ask(kOne));
  EXPECT_THAT(RawCall(server).Open(kSumming, kNamed), Fails(kAlreadyExists, "take_over"));
  RawCall second(server);
  Must(second.Open(kSumming, "session { name: 'boiler' take_over: true }"));
  EXPECT_THAT(first.Read(), Fails(kAborted, "taken over"));
  EXPECT_EQ(Sum(second.Ask(kOne)), 2);
  Must(server.Client().DeleteSession("boiler"));
  EXPECT_THAT(second.Read(), Fails(kAborted, "deleted"));
}

TEST(NamedSessionTest, ListsAndShowsInPages) {
  const TestServer server;
  const client::Client client = server.Client();
  for (const std::string name : {"c", "a", "b"}) {
    const auto stream = Must(client.Open(OpenOf(kSumming, "session { name: '" + name + "' }")));
    for (const std::string key : {"y", "", "x"}) Add(*stream, 1, key);
  }
  auto list = Proto<v1::ListSessionsRequest>("page_size: 2");
  const auto first = Must(client.ListSessions(list));
  list.set_page_token(first.next_page_token());
  const auto second = Must(client.ListSessions(list));
  EXPECT_EQ(first.sessions(0).name() + first.sessions(1).name() + second.sessions(0).name(), "abc");
  EXPECT_EQ(second.next_page_token(), "");

  auto get = Proto<v1::GetSessionRequest>("name: 'b' page_size: 2");
  get.set_page_token(Must(client.GetSession(get)).next_page_token());
  const auto last = Must(client.GetSession(get));
  EXPECT_EQ(last.session().series_count(), 3);
  EXPECT_EQ(last.series(0).key(), "y");
  EXPECT_EQ(last.config().filter().system().expression(), "1/s");
}

TEST(NamedSessionTest, ExpiresWhenIdle) {
  const TestServer server;
  Must(Must(server.Client().Open(OpenOf(kSumming, "session { name: 'brief' idle_seconds: 0.01 }")))
           ->Close());
  Await("the session to expire",
        [&] { return Must(server.Client().ListSessions({})).sessions().empty(); });
  EXPECT_THAT(server.Client().DeleteSession("brief"), Fails(kNotFound, "brief"));
}

TEST(StoreTest, WritesBehindWithoutBeingAsked) {
  const Scratch scratch;
  TestServer server({"--state-dir", scratch.path()});
  RawCall call(server);
  EXPECT_TRUE(Must(call.Open(kSumming, kNamed)).opened().durable());
  Must(call.Ask("batch { blocks { key: 'needle' samples: 4 } }"));
  // A copy of the files is what a crash would leave.
  Await("the write", [&] {
    const Scratch copy;
    std::filesystem::copy(scratch.path(), copy.path());
    return RunToEnd(kLeadlag + Words{"sessions", "show", "boiler", "--state-dir", copy.path()})
               .out.find("needle") != std::string::npos;
  });
  server.Stop(SIGKILL);
  server.Start();
  EXPECT_EQ(Add(*Must(server.Client().Open(Proto<v1::Open>(kNamed))), 1, "needle"), 5);
}

TEST(StoreTest, NoDurableAnswerIsLostAcrossFiftyKills) {
  const Scratch scratch;
  TestServer server({"--state-dir", scratch.path()});
  std::mt19937 random(6);
  double answered = 0;
  for (int kill = 0; kill < 50; ++kill) {
    RawCall call(server);
    Must(call.Open(kSumming, kDurable));
    const auto saved =
        static_cast<double>(Must(call.Ask("batch { blocks {} }")).batch().blocks(0).offset());
    ASSERT_THAT(saved, ::testing::AnyOf(answered, answered + 1));
    answered = saved;
    std::thread killer([&, delay = random() % 30'000] {
      std::this_thread::sleep_for(std::chrono::microseconds(delay));
      server.process().Signal(SIGKILL);
    });
    for (auto response = call.Ask(kOne); response.ok(); response = call.Ask(kOne))
      EXPECT_EQ(Sum(response), ++answered);
    killer.join();
    server.process().Wait();
    server.Start();
  }
  EXPECT_GT(answered, 0);
}

TEST(StoreTest, AFullDiskRefusesADurableBatchWhole) {
  const Scratch scratch;
  // A limit on the size of files fails writes as a full disk does, and needs no privileges.
  TestServer server({"--state-dir", scratch.path()}, {"prlimit", "--fsize=200000"});
  RawCall call(server);
  Must(call.Open(kSumming, kDurable));
  Must(call.Ask(kOne));
  v1::Batch many = BatchOf({100});
  for (int i = 0; i < 20'000; ++i) many.MergeFrom(BatchOf({1}, std::to_string(i)));
  EXPECT_THAT(call.Ask(RequestOf(many)).status().ToString(),
              AllOf(HasSubstr("refused"), HasSubstr("sessions.db")));
  server.AwaitLog("sessions are not being saved");
  EXPECT_EQ(Sum(call.Ask(kOne)), 2);
}

// Made by a server of format 1. Never write it again.
TEST(StoreTest, OpensADatabaseOfFormatOne) {
  const Scratch scratch;
  std::filesystem::copy(DataPath("format1/sessions.db"), scratch.path());
  const TestServer server({"--state-dir", scratch.path()});
  const auto sums = Must(server.Client().Open(Proto<v1::Open>("session { name: 'sums' }")));
  EXPECT_EQ(sums->opened().series_count(), 2);
  EXPECT_EQ(Add(*sums, 1, "a"), 7);
  EXPECT_EQ(Add(*sums, 1, "é"), 11);
  // 100 until 0 s and then 0, held, through a lag of 60 s.
  const auto lag = Must(server.Client().Open(Proto<v1::Open>("session { name: 'lag' }")));
  EXPECT_THAT(SamplesOf(Must(lag->Filter(BatchOf({0}, "", {180'000'000'000})))),
              Near({4.978706836786394}, 1e-13));
}

// Made by a server of format 2. Never write it again.
TEST(StoreTest, OpensADatabaseOfFormatTwo) {
  const Scratch scratch;
  std::filesystem::copy(DataPath("format2/sessions.db"), scratch.path());
  const TestServer server(kMetrics + Words{"--state-dir", scratch.path()});
  EXPECT_EQ(Metric(server, "leadlag_series"), 2);
  const auto sums = Must(server.Client().Open(Proto<v1::Open>("session { name: 'sums' }")));
  EXPECT_EQ(Add(*sums, 1, "a"), 7);
  EXPECT_EQ(Add(*sums, 1, "é"), 11);
}

TEST(DrainTest, AnswersWhatIsOutstandingAndThenSaysToMove) {
  const Scratch scratch;
  TestServer server({"--state-dir", scratch.path(), "--drain-seconds", "60"});
  // This keeps the server up, since its response is never read.
  RawCall stuck(server);
  Must(stuck.Open(kSumming));
  const std::jthread writer([&] {
    while (stuck.Write(RequestOf(BatchOf(std::vector<double>(400'000))).SerializeAsString())) {
    }
  });
  RawCall call(server);
  Must(call.Open(kSumming, kNamed));
  for (int i = 0; i < 100; ++i) call.Write(Proto<v1::FilterRequest>(kOne).SerializeAsString());
  server.process().Signal(SIGTERM);
  server.AwaitLog("draining");
  EXPECT_THAT(server.Client().Health(), Fails(kUnavailable, "is not serving"));
  EXPECT_THAT(RawCall(server).Open(kSumming), Fails(kUnavailable, "stopping"));
  for (int i = 1; i <= 100; ++i) ASSERT_EQ(Sum(call.Read()), i);
  EXPECT_THAT(call.Read(), Fails(kUnavailable, "reconnect"));
  server.Stop(SIGKILL);
}

TEST(DrainTest, OnlyHealthChangesDuringTheDelay) {
  TestServer server({"--drain-delay-seconds", "100", "--drain-seconds", "100"});
  RawCall quiet(server);
  Must(quiet.Open(kSumming));
  RawCall watch(server, "/grpc.health.v1.Health/Watch");
  watch.Write("");
  Must(watch.Read<grpc::health::v1::HealthCheckResponse>());
  server.process().Signal(SIGTERM);
  EXPECT_EQ(Must(watch.Read<grpc::health::v1::HealthCheckResponse>()).status(),
            grpc::health::v1::HealthCheckResponse::NOT_SERVING);
  EXPECT_THAT(server.Client().Health(), Fails(kUnavailable, "is not serving"));
  // Longer than a drain leaves a quiet stream.
  std::this_thread::sleep_for(std::chrono::milliseconds(400));
  RawCall late(server);
  EXPECT_FALSE(Must(late.Open(kSumming)).draining());
  EXPECT_EQ(Sum(quiet.Ask(kOne)), 1);
  server.Stop(SIGKILL);
}

TEST(DrainTest, TellsWhoeverWatchesHealth) {
  using grpc::health::v1::HealthCheckResponse;
  TestServer server;
  RawCall unknown(server, "/grpc.health.v1.Health/Check");
  unknown.Write(
      Proto<grpc::health::v1::HealthCheckRequest>("service: 'other'").SerializeAsString());
  EXPECT_THAT(unknown.Read<HealthCheckResponse>(), Fails(kNotFound, "other"));
  RawCall watch(server, "/grpc.health.v1.Health/Watch");
  RawCall cancelled(server, "/grpc.health.v1.Health/Watch");
  for (RawCall* call : {&watch, &cancelled}) {
    call->Write("");
    EXPECT_EQ(Must(call->Read<HealthCheckResponse>()).status(), HealthCheckResponse::SERVING);
  }
  cancelled.Cancel();
  server.process().Signal(SIGTERM);
  EXPECT_EQ(Must(watch.Read<HealthCheckResponse>()).status(), HealthCheckResponse::NOT_SERVING);
  EXPECT_EQ(server.process().Wait(), 0);
}

TEST(DrainTest, SavesAndExitsEvenIfAClientNeverStops) {
  const Scratch scratch;
  TestServer server({"--state-dir", scratch.path(), "--drain-seconds", "1"});
  RawCall call(server);
  Must(call.Open(kSumming, kNamed));
  double answered = Sum(call.Ask(kOne));
  server.process().Signal(SIGTERM);
  bool was_told = false;
  for (auto response = call.Ask(kOne); response.ok(); response = call.Ask(kOne)) {
    answered = Sum(response);
    was_told = response->draining();
  }
  EXPECT_TRUE(was_told);
  EXPECT_EQ(server.process().Wait(), 0);
  server.Start();
  EXPECT_THAT(Add(*Must(server.Client().Open(Proto<v1::Open>(kNamed))), 0),
              ::testing::AnyOf(answered, answered + 1));
}

}  // namespace
}  // namespace leadlag::testing
