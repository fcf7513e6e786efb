#include <google/protobuf/util/json_util.h>

#include <csignal>

#include "absl/strings/str_split.h"
#include "tests/support/cases.h"
#include "tests/support/matchers.h"
#include "tests/support/test_server.h"

namespace leadlag::testing {
namespace {

using ::testing::FieldsAre;

const Words kIntegrate = kLeadlag + Words{"filter", "--tf", "1/s"};

std::string Ones(size_t count) {
  std::string text;
  for (size_t i = 0; i < count; ++i) text += "1\n";
  return text;
}

v1::DesignResponse DesignWith(const Words& flags) {
  const Finished run = RunToEnd(kLeadlag + Words{"design", "--json"} + flags);
  v1::DesignResponse response;
  EXPECT_TRUE(google::protobuf::util::JsonStringToMessage(run.out, &response).ok()) << run.err;
  return response;
}

TEST(DesignCommandTest, EveryWayToGiveASystemAgrees) {
  const TestServer server;
  const std::vector<Words> ways = {
      {"--tf", "(2s+1)/(0.5s+1)", "--dt", "0.1"},
      {"--num", "2,1", "--den", "[0.5 1]", "--dt", "100ms", "--sigma", "newton"},
      {"--lead-lag", "2s,500ms", "--dt", "0.1", "--server", server.address()},
      {"--zeros", "-0.5", "--poles", "-2", "--gain", "4", "--dt", "1e2ms"},
      {"--ss-a", "-2", "--ss-b", "1", "--ss-c", "-6", "--ss-d", "4", "--dt", "0.1"},
  };
  for (const Words& flags : ways)
    EXPECT_THAT(DesignWith(flags).b(), ElementsAre(3.719038703830272, -3.537769456908254))
        << flags[0];
  EXPECT_THAT(DesignWith({"--poles", "-1+2j,-1-2e0i,j,-j", "--rate", "1kHz"}).continuous().den(),
              ElementsAre(1, 2, 6, 2, 5));
}

TEST(DesignCommandTest, TakesWhatPeopleType) {
  const std::vector<std::pair<std::string, std::string>> same = {
      {"--lag 1 --dt 1 --method bilinear", "--lag 1 --dt 1 --method tustin"},
      {"--lag 1 --dt 1/48000", "--lag 1 --rate 48000"},
      {"--lowpass 2kHz --rate 48kHz --family butter", "--lowpass 2000 --rate 48000"},
      {"--highpass 50Hz --dt 1ms --family cheby1", "--highpass 50 --dt 1ms --family chebyshev1"},
      {"--lowpass 5 --dt 1ms --family cheby2", "--lowpass 5 --dt 1ms --family chebyshev2"},
      {"--lowpass 5 --dt 1ms --family ellip", "--lowpass 5 --dt 1ms --family elliptic"},
      {"--lowpass 30rad/s --order 1 --dt 1ms", "--tf 30/(s+30) --dt 1ms"},
      {"--num 2*pi*5 --den 1,2*pi*5 --dt 1ms", "--lowpass 5 --order 1 --dt 1ms"},
      {"--poles -1±2j --dt 0.1", "--tf 1/(s^2+2s+5) --dt 0.1"},
      {"--lead-lag 0,0 --dt 1", "--tf 1 --dt 1"},
  };
  for (const auto& [typed, plain] : same) {
    const v1::DesignResponse expected = DesignWith(absl::StrSplit(plain, ' '));
    const v1::DesignResponse design = DesignWith(absl::StrSplit(typed, ' '));
    EXPECT_THAT(design.b(), Near({expected.b().begin(), expected.b().end()}, 1e-16)) << typed;
    EXPECT_THAT(design.a(), Near({expected.a().begin(), expected.a().end()}, 1e-15)) << typed;
  }
}

TEST(DesignCommandTest, BadUsageExitsWithTwo) {
  const std::vector<std::pair<Words, std::string>> cases = {
      {{"design", "--dt", "1"}, "say which filter"},
      {{"design", "--lag", "1"}, "--dt"},
      {{"design", "--tf", "1", "--poles", "-2", "--dt", "1"}, "not both"},
      {{"design", "--num", "1", "--den", "0,5;1", "--dt", "1"}, "0.5"},
      {{"design", "--pid", "2,5min", "--dt", "1"}, "--pid 2,2/300"},
      {{"design", "--pid", "2,5,0.5", "--dt", "1"}, "--pid 2,5,0.5,0.025"},
      {{"design", "--lowpass", "5s", "--dt", "1"}, "--lowpass"},
      {{"design", "--a", "1,2", "--lag", "1", "--dt", "1"}, "--b"},
      {{"design", "--b", "1", "--a", "0,1"}, "a[0]"},
      {{"design", "--b", "1", "--method", "zoh"}, "method"},
      {{"design", "--sos", "1,2,3"}, "6"},
      {{"design", "--lag", "1", "--dt", "1", "--prewarp", "edges"}, "edges"},
      {{"design", "--notch", "50", "--harmonics", "3", "--rate", "250"}, "125 Hz"},
      {{"design", "--lag", "1", "--order", "2", "--dt", "1"}, "--order has no effect"},
      {{"design", "--lag", "soon", "--dt", "1"}, "not a time"},
      {{"design", "--num", "1,,2", "--den", "1", "--dt", "1"}, "empty entry"},
      {{"design", "--notch", "268", "--rate", "400"}, "200 Hz"},
      {{"analyze", "--lag", "1", "--dt", "1", "--method", "best"}, "one of optimum"},
      {{"filter", "--tf", "1/(s+1"}, "character 7"},
      {{"filter", "--lag", "1", "--retry", "5"}, "without --server"},
      {{"frobnicate"}, "--help"},
  };
  for (const auto& [words, cause] : cases)
    EXPECT_THAT(RunToEnd(kLeadlag + words), FieldsAre(2, "", HasSubstr(cause)));
}

TEST(FilterCommandTest, GivesTheSameHereAndOnAServer) {
  const TestServer server;
  const std::string input = "time,v\n0,1\n1,\n1,7\n3,1\n";
  for (const Words& where : {Words{}, Words{"--server", server.address()}}) {
    EXPECT_THAT(
        RunToEnd(kIntegrate + where, input),
        FieldsAre(0,
                  ::testing::MatchesRegex("time,v\n0,0\n1,\n1,\n3,(3|3\\.0+[0-9]|2\\.9+[0-9])\n"),
                  ::testing::EndsWith("warning: 1 missing sample, 1 late sample, in 4 samples\n")));
  }
}

TEST(FilterCommandTest, PassesEachSettingOn) {
  EXPECT_EQ(
      RunToEnd(kSum + Words{"--past-outputs", "10", "--hold-missing", "1"}, "1\nNA\nNA\n").out,
      "11\n12\nnan\n");
  EXPECT_THAT(
      RunToEnd(kIntegrate + Words{"--initial", "4", "--max-gap", "1min"}, "t,v\n0,0\n99.5,0\n").err,
      ::testing::EndsWith("leadlag: 1 restart, in 2 samples\n"));
  EXPECT_EQ(RunToEnd(kLeadlag + Words{"filter", "--tf", "1", "--dt", "1", "--angle", "B=360:-180"},
                     "a,b\n270,270\n")
                .out,
            "a,b\n270,-90\n");
  EXPECT_THAT(RunToEnd(kSum + Words{"--refuse-missing"}, "1\nNA\n"),
              FieldsAre(1, "", HasSubstr("refuses missing")));
}

TEST(FilterCommandTest, AnswersEachLineOfALivePipe) {
  const std::vector<std::vector<std::pair<std::string, std::string>>> talks = {
      {{"1", "1"}, {"2", "3"}, {"NaN", "nan"}},
      {{"name;v", "name,v"}, {"a;1,5", "a,1.5"}, {"b;2\r", "b,3.5"}},
      {{R"({"v":1})", R"({"v":1})"}, {R"({"v":2,"new":5})", R"({"v":3,"new":5})"}},
      {{"m v=1i 5", "m v=1i 5"}, {"oops", "oops"}, {"m v=2i 6", "m v=3i 6"}},
  };
  for (const auto& talk : talks) {
    Process process(kSum);
    for (const auto& [line, answer] : talk) {
      process.Write(line + "\n");
      ASSERT_EQ(process.ReadLine(), answer);
    }
    process.Signal(SIGINT);
    EXPECT_EQ(process.Wait(), 128 + SIGINT);
  }
}

TEST(FilterCommandTest, WritesALongFileInOrderUpToItsEndOrItsFault) {
  // Many more chunks than are in flight at once.
  constexpr size_t kLines = 700'000;
  std::string counts;
  for (size_t i = 1; i <= kLines; ++i) counts += std::to_string(i) + "\n";
  const Scratch scratch;
  for (const std::string ending : {"", "oops\n1\n"}) {
    const Finished run = RunToEnd(kSum + Words{scratch.Write("ones", Ones(kLines) + ending)});
    EXPECT_EQ(run.status, ending.empty() ? 0 : 1) << run.err;
    EXPECT_TRUE(run.out == counts) << run.out.size() << " bytes of " << counts.size();
  }
}

TEST(FilterCommandTest, ReplacesItsInputOnlyOnSuccess) {
  const Scratch scratch;
  const std::string good = scratch.Write("good.csv", "1\n2\n");
  std::filesystem::permissions(
      good, std::filesystem::perms::owner_read | std::filesystem::perms::owner_write);
  EXPECT_EQ(RunToEnd(kSum + Words{good, "-o", good}).status, 0);
  EXPECT_EQ(ReadFile(good), "1\n3\n");
  EXPECT_EQ(std::filesystem::status(good).permissions() & std::filesystem::perms::others_read,
            std::filesystem::perms::none);

  const std::string text = Ones(5000) + "oops\n";
  const std::string bad = scratch.Write("bad.csv", text);
  EXPECT_THAT(RunToEnd(kSum + Words{bad, "-o", bad}),
              FieldsAre(1, "", HasSubstr("line 5001, column 1: \"oops\"")));
  EXPECT_THAT(RunToEnd(Words{"prlimit", "--fsize=2000"} + kSum + Words{bad, "-o", bad}),
              FieldsAre(1, "", HasSubstr("cannot write")));
  EXPECT_EQ(ReadFile(bad), text);
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(scratch.path()), {}), 2);
}

TEST(FilterCommandTest, AFullDiskIsAnErrorAndAClosedPipeIsNot) {
  EXPECT_THAT(RunToEnd(kSum + Words{"-o", "/dev/full"}, "1\n"),
              FieldsAre(1, "", HasSubstr("No space left")));
  Process process(kSum + Words{"--quiet"});
  process.CloseOutput();
  process.Write("1\n");
  EXPECT_EQ(process.Wait(), 0);
  EXPECT_EQ(process.Errors(), "");
}

TEST(FilterCommandTest, RefusesALongLineWithoutWaitingForItsEnd) {
  Process process(kSum);
  process.Write(std::string((1 << 20) + 1, '1'));
  EXPECT_EQ(process.Wait(), 1);
  EXPECT_THAT(process.Errors(), HasSubstr("line 1: it is longer than the limit of 1 MiB"));
}

TEST(SessionsCommandTest, ListsShowsAndDeletes) {
  TestServer server;
  const Words at = {"--server", server.address()};
  for (const std::string sum : {"2\n", "4\n"})
    EXPECT_EQ(RunToEnd(kSum + at + Words{"--session", "a\x1b"}, "2\n").out, sum);
  EXPECT_THAT(RunToEnd(kLeadlag + Words{"sessions", "list"} + at).out, HasSubstr(R"("a\x1b"  1)"));
  EXPECT_THAT(RunToEnd(kLeadlag + Words{"sessions", "show", "a\x1b", "--json"} + at).out,
              HasSubstr(R"("offset": "2")"));
  EXPECT_EQ(RunToEnd(kLeadlag + Words{"sessions", "delete", "a\x1b"} + at).status, 0);
  EXPECT_THAT(RunToEnd(kLeadlag + Words{"sessions", "delete", "a\x1b"} + at),
              FieldsAre(1, "", HasSubstr("no session")));
  EXPECT_THAT(RunToEnd(kLeadlag + Words{"health"} + at), FieldsAre(0, "SERVING\n", ""));
  server.Stop(SIGTERM);
  EXPECT_THAT(RunToEnd(kLeadlag + Words{"health"} + at),
              FieldsAre(1, "", HasSubstr("cannot reach")));
}

}  // namespace
}  // namespace leadlag::testing
