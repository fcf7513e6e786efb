// `leadlag filter` from one run to the next: state files and named sessions.
#include <csignal>
#include <thread>

#include "tests/support/cases.h"
#include "tests/support/matchers.h"
#include "tests/support/test_server.h"

namespace leadlag::testing {
namespace {

using ::testing::FieldsAre;

TEST(FilterCommandTest, CarriesOnFromAStateFile) {
  const Scratch scratch;
  const Words command = kSum + Words{"--key", "k", "--state", scratch.Path("state")};
  EXPECT_EQ(RunToEnd(command, "k,v\na,1\nb,2\n").out, "k,v\na,1\nb,2\n");
  EXPECT_EQ(RunToEnd(command, "k,v\na,1\n").out, "k,v\na,2\n");
  const std::string saved = ReadFile(scratch.Path("state"));
  EXPECT_EQ(RunToEnd(command, "").status, 0);
  EXPECT_EQ(RunToEnd(command + Words{"-o", "/dev/full"}, "k,v\na,1\n").status, 1);
  EXPECT_THAT(RunToEnd(command, "k,w\na,1\n"),
              FieldsAre(1, "", HasSubstr("is for the columns \"v\"")));
  EXPECT_THAT(RunToEnd(kLeadlag + Words{"filter", "--lag", "1", "--dt", "1", "--state",
                                        scratch.Path("state")},
                       "1\n"),
              FieldsAre(1, "", HasSubstr("from another filter")));
  EXPECT_EQ(ReadFile(scratch.Path("state")), saved);
  EXPECT_EQ(RunToEnd(command, "k,v\nb,1\n").out, "k,v\nb,3\n");
  scratch.Write("state", saved.substr(0, saved.size() - 1));
  EXPECT_THAT(RunToEnd(command, "k,v\na,1\n"), FieldsAre(1, "", HasSubstr("damaged")));
}

// Each was made by format 1, from the same line. Never write them again.
TEST(FilterCommandTest, OpensStateFilesOfFormatOne) {
  const std::vector<std::tuple<std::string, Words, std::string, std::string>> cases = {
      {"table", {"--key", "k,l"}, "k,l,v\na,b,5\n", "k,l,v\na,b,10\n"},
      {"jsonl",
       {"--key", "k"},
       "{\"k\":\"a\",\"v\":{\"x\":5}}\n",
       "{\"k\":\"a\",\"v\":{\"x\":10}}\n"},
      {"influx", {}, "m,b=1,a=2 v=5\n", "m,b=1,a=2 v=10\n"},
  };
  for (const auto& [name, flags, input, output] : cases) {
    const Scratch scratch;
    const std::string state =
        scratch.Write("state", ReadFile(DataPath("format1/" + name + ".statefile")));
    EXPECT_EQ(RunToEnd(kSum + flags + Words{"--state", state}, input).out, output);
  }
}

TEST(FilterCommandTest, RidesOutARestart) {
  TestServer server;
  const Process process(kSum + Words{"--server", server.address()});
  for (int sum = 1; sum <= 3; ++sum) {
    process.Write("1\n");
    ASSERT_EQ(process.ReadLine(), std::to_string(sum));
    server.Stop(SIGKILL);
    server.Start();
  }
}

// Made by format 2, from "k,v\na,5\n" with a --series-idle. Never write it again.
TEST(FilterCommandTest, OpensAStateFileOfFormatTwo) {
  for (const auto& [idle, output] :
       {std::pair("100000d", "k,v\na,10\n"), std::pair("1ms", "k,v\na,5\n")}) {
    const Scratch scratch;
    const std::string state = scratch.Write("state", ReadFile(DataPath("format2/table.statefile")));
    EXPECT_EQ(
        RunToEnd(kSum + Words{"--key", "k", "--series-idle", idle, "--state", state}, "k,v\na,5\n")
            .out,
        output);
  }
}

TEST(FilterCommandTest, AStaleClientStopsAndErasesNothing) {
  const Scratch scratch;
  TestServer server({"--state-dir", scratch.path()});
  const Words command = kSum + Words{"--session", "n", "--server", server.address()};
  Process stale(command);
  stale.Write("1\n");
  ASSERT_EQ(stale.ReadLine(), "1");
  server.Stop(SIGTERM);
  server.Start();
  EXPECT_EQ(RunToEnd(command + Words{"--durable"}, "100\n100\n").out, "101\n201\n");
  stale.Write("1\n");
  EXPECT_EQ(stale.Wait(), 1);
  EXPECT_THAT(stale.Errors(), HasSubstr("was changed by another stream"));
  EXPECT_EQ(RunToEnd(command, "0\n").out, "201\n");
}

// Each way to keep the state behaves alike.
class KeeperTest : public ::testing::TestWithParam<std::string> {
 protected:
  Words Keeping() {
    if (GetParam() == "file") return {"--state", scratch_.Path("state")};
    if (GetParam() == "directory")
      return {"--session", "s", "--state-dir", scratch_.Path("sessions")};
    if (!server_) server_.emplace();
    return {"--session", "s", "--server", server_->address()};
  }

  Scratch scratch_;
  std::optional<TestServer> server_;
};

TEST_P(KeeperTest, ARunThatLeavesNoOutputLeavesTheStateAsItWas) {
  const std::string output = scratch_.Path("out");
  const Words command = kSum + Keeping() + Words{"--key", "k", "-o", output};
  std::string rows = "k,v\n";
  for (int i = 0; i < 150'000; ++i) rows += "a,1\nb,2\n";
  EXPECT_THAT(
      RunToEnd(kLeadlag + Words{"filter", "--lag", "1", "--dt", "1", "-o", output} + Keeping(),
               rows + "a,oops\n"),
      FieldsAre(1, "", HasSubstr("oops")));
  ASSERT_EQ(RunToEnd(command, "k,v\na,5\nc,7\n").status, 0);
  EXPECT_THAT(RunToEnd(command, rows + "a,oops\n"), FieldsAre(1, "", HasSubstr("oops")));
  {
    Process killed(command);
    killed.Write(rows);
  }
  EXPECT_EQ(ReadFile(output), "k,v\na,5\nc,7\n");
  // The server may not yet have seen the last one die.
  const Words take_over = GetParam() == "server" ? Words{"--take-over"} : Words{};
  EXPECT_THAT(RunToEnd(command + take_over + Words{"--quiet"}, rows), FieldsAre(0, "", ""));
  EXPECT_EQ(RunToEnd(kSum + Keeping() + Words{"--key", "k"}, "k,v\na,0\nb,0\nc,0\n").out,
            "k,v\na,150005\nb,300000\nc,7\n");
}

TEST_P(KeeperTest, ASeriesStaysIdleThroughRunsThatDoNotUseIt) {
  const Words command = kSum + Keeping() + Words{"--key", "k", "--series-idle"};
  ASSERT_EQ(RunToEnd(command + Words{"1h"}, "k,v\nquiet,5\nbusy,5\n").status, 0);
  for (int run = 0; run < 4; ++run) {
    std::this_thread::sleep_for(std::chrono::milliseconds(300));
    EXPECT_EQ(RunToEnd(command + Words{"1h"}, "k,v\nbusy,0\n").out, "k,v\nbusy,5\n");
  }
  EXPECT_EQ(RunToEnd(command + Words{"1.1"}, "k,v\nquiet,1\n").out, "k,v\nquiet,1\n");
}

TEST_P(KeeperTest, TimesOfDayGoOnPastMidnight) {
  const Words integrate = kLeadlag + Words{"filter", "--tf", "1/s"} + Keeping();
  // The integral of 1 is the time since the start.
  const auto last_output = [&](const std::string& rows, const Words& flags = {}) {
    const std::string out = RunToEnd(integrate + flags, "time,v\n" + rows).out;
    return std::stod(out.substr(out.rfind(',') + 1));
  };
  EXPECT_NEAR(last_output("23:59:40,1\n23:59:50,1\n"), 10, 1e-9);
  EXPECT_NEAR(last_output("00:00:05,1\n11:00:00,1\n22:00:00,1\n01:00:00,1\n"), 25 * 3600 + 20,
              1e-6);
  EXPECT_NEAR(last_output("02h00,1\n", {"--time-format", "%Hh%M"}), 26 * 3600 + 20, 1e-6);
}

INSTANTIATE_TEST_SUITE_P(In, KeeperTest, ::testing::Values("file", "directory", "server"),
                         [](const auto& each) { return each.param; });

}  // namespace
}  // namespace leadlag::testing
