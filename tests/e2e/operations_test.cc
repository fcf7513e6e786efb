// Flags, limits, logs and metrics.
#include <google/protobuf/struct.pb.h>
#include <google/protobuf/util/json_util.h>

#include <csignal>
#include <thread>

#include "absl/strings/str_split.h"
#include "base/errors.h"
#include "tests/support/matchers.h"
#include "tests/support/raw_call.h"

namespace leadlag::testing {
namespace {

using ::testing::FieldsAre;

const Words kMetrics = {"--metrics-listen", "127.0.0.1:0"};

std::string Scrape(const TestServer& server) { return HttpGet(server.AwaitLog("metrics at ")); }

void AwaitMetric(const TestServer& server, const std::string& line) {
  Await(line, [&] { return Scrape(server).find("\n" + line + "\n") != std::string::npos; });
}

TEST(StartUpTest, FailsWithTheCause) {
  const TestServer server;
  EXPECT_THAT(RunToEnd(kLeadlagServer + Words{"--listen", server.address()}),
              FieldsAre(1, "", HasSubstr("already in use")));
  EXPECT_THAT(RunToEnd(kLeadlagServer +
                       Words{"--listen", "127.0.0.1:0", "--metrics-listen", server.address()}),
              FieldsAre(1, "", HasSubstr("already in use")));
  EXPECT_THAT(RunToEnd(kLeadlagServer + Words{"--listen", "50051"}),
              FieldsAre(1, "", HasSubstr("HOST:PORT")));
  EXPECT_THAT(RunToEnd(kLeadlagServer + Words{"--bogus"}), FieldsAre(2, "", HasSubstr("--bogus")));
  EXPECT_THAT(RunToEnd(Words{"env", "LEADLAG_MAX_STREAMS=0"} + kLeadlagServer),
              FieldsAre(2, "", HasSubstr("--max-streams")));
}

TEST(StartUpTest, BothProgramsGiveTheirVersion) {
  for (const Words& program : {kLeadlag, kLeadlagServer}) {
    EXPECT_THAT(RunToEnd(program + Words{"--version"}),
                FieldsAre(0, ::testing::ContainsRegex("leadlag.* [0-9]+\\.[0-9]+"), ""));
  }
}

TEST(LimitTest, EachIsNamedAndIsGivenBack) {
  const TestServer server({"--max-streams", "2", "--max-sessions", "1", "--max-series", "2",
                           "--max-state-bytes", "100kB"});
  const client::Client client = server.Client();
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

TEST(ThreadsTest, CallsThatEndAtAnyMomentAreAllReleased) {
  const TestServer server(kMetrics + Words{"--threads", "6"});
  const std::string open =
      Proto<v1::FilterRequest>("open { config { " + kSumming + " } }").SerializeAsString();
  std::vector<std::jthread> clients(6);
  for (std::jthread& thread : clients) {
    thread = std::jthread([&] {
      const client::Endpoint endpoint = Must(client::Endpoint::Dial(server.address(), {}));
      for (int i = 0; i < 300; ++i) {
        RawCall call(endpoint);
        if (i % 3 > 0) call.Write(open);
        if (i % 3 < 2) continue;
        Must(call.Read());
        EXPECT_THAT(SamplesOf(Must(call.Ask(RequestOf(BatchOf({1, 2})))).batch()),
                    ElementsAre(1, 3));
      }
    });
  }
  clients.clear();
  AwaitMetric(server, "leadlag_open_streams 0");
  AwaitMetric(server, "leadlag_series 0");
}

TEST(KeepaliveTest, FreesADeadClientAndLeavesAQuietOne) {
  const TestServer server(kMetrics + Words{"--keepalive-seconds", "12"});
  const Words command = kLeadlag + Words{"filter",  "--tf", "2",        "--dt",          "1",
                                         "--retry", "0",    "--server", server.address()};
  const Process quiet(command);
  const Process dead(command);
  for (const Process* client : {&quiet, &dead}) {
    client->Write("1\n");
    ASSERT_EQ(client->ReadLine(), "2");
  }
  dead.Signal(SIGSTOP);
  server.AwaitLog("session 2 ended");
  quiet.Write("2\n");
  EXPECT_EQ(quiet.ReadLine(), "4");
}

TEST(MetricsTest, CountWhatHappened) {
  const TestServer server(kMetrics);
  const std::string timed = "filter { system { lag { time_constant_seconds: 1 } } }";
  Must(Must(server.Client().Open(OpenOf(timed)))->Close());
  RawCall call(server);
  Must(call.Open(timed, "session { name: 'secret-name' }"));
  Must(
      call.Ask("batch { blocks { key: 'secret-key' samples: [1, nan, 3, 4, 5] times_ns: [1, 2, 2, "
               "1, 9] } }"));
  EXPECT_FALSE(call.Ask("reset {}").ok());
  const std::string metrics = Scrape(server);
  for (const std::string line :
       {"samples_total 5", "missing_samples_total 1", "late_samples_total 2", "open_streams 1",
        "sessions 1", "series 1", "cache_hits_total 1", "store_failures_total 0",
        R"(requests_total{code="OK",method="Filter"} 3)",
        R"(requests_total{code="INVALID_ARGUMENT",method="Filter"} 1)",
        R"(request_duration_seconds_count{method="Filter"} 4)"}) {
    EXPECT_THAT(metrics, HasSubstr("\nleadlag_" + line + "\n"));
  }
  EXPECT_THAT(metrics, Not(HasSubstr("secret")));
}

TEST(LogTest, HasOneEscapedLineForEachOpeningAndEnd) {
  TestServer server({"--log-format", "json"});
  const auto stream =
      Must(server.Client().Open(OpenOf(kSumming, R"(session { name: 'a"\\\n\x1b[2J{}%s' })")));
  for (int i = 0; i < 20; ++i) Add(*stream, NAN);
  Must(stream->Close());
  const std::vector<std::string> lines = absl::StrSplit(server.Log(), '\n', absl::SkipEmpty());
  std::vector<std::string> messages;
  for (const std::string& line : lines) {
    google::protobuf::Struct record;
    ASSERT_TRUE(google::protobuf::util::JsonStringToMessage(line, &record).ok()) << line;
    EXPECT_EQ(record.fields().at("level").string_value(), "info");
    messages.push_back(record.fields().at("message").string_value());
  }
  EXPECT_THAT(messages,
              ElementsAre(HasSubstr("listening"),
                          HasSubstr(R"(opened: name="a\"\\\x0a\x1b[2J{}%s")"), HasSubstr("ended")));
}

}  // namespace
}  // namespace leadlag::testing
