// The command line's flags for before and after the filter.
#include "tests/support/matchers.h"
#include "tests/support/tables.h"

namespace leadlag::testing {
namespace {

const std::string kMeter = "time_s,bytes,temp\n0,100,20.5\n10,200,-40.5\n20,50,22.5\n";

TEST(StageFlagsTest, GoToEveryColumnOrToTheOneNamed) {
  const std::string rates = "time_s,bytes,temp\n0,0,20.5\n10,10,\n20,5,22.5\n";
  for (const Words& flags : std::vector<Words>{
           {"--counter", "bytes", "--derivative", "BYTES", "--valid", "temp=-40:85"},
           {"--counter=bytes", "--derivative", "bytes=", "--valid", "bytes=:999", "--valid",
            "0:85"},
           {"--counter-wrap", "bytes=200", "--derivative=bytes", "--spike", "temp=5,bytes=2^10"}}) {
    EXPECT_EQ(FilterWith(flags, kMeter).out, rates);
  }
  const Scratch scratch;
  EXPECT_EQ(FilterWith({"--limits", "temp=0:21", "--columns", "temp", "--counter",
                        scratch.Write("meter", "temp\n5.5\n1.5\n20\n")})
                .out,
            "temp\n5.5\n7\n21\n");
}

TEST(StageFlagsTest, MistakesAreNamed) {
  for (const auto& [flags, message] : std::vector<std::pair<Words, std::string>>{
           {{"--valid", "5"}, "must be like -40:85"},
           {{"--limits", "3:1"}, "the low end must come first"},
           {{"--spike", "5:0"}, "must be like 5, 5:3"},
           {{"--spike", "5:3:soon"}, "5:3:1min"},
           {{"--spike", "5:3:1min"}, "only a held input stands"},
           {{"--counter", "--counter-dip", "10"}, "from 0 to below 1"},
           {{"--lag", "1", "--counter-dip", "0.2"}, "--counter or --counter-wrap"},
           {{"--valid", "tmp=0:1"}, "\"tmp\", which is not a filtered column"},
           {{"--valid", "0:1,2:3"}, "two values for every column"},
           {{"--every", "1", "--dt", "1"}, "needs timestamps"},
           {{"--every", "1", "--append"}, "--append"},
           {{"--lag", "1", "--live"}, "--every"},
           {{"--zero-phase"}, "say which filter"},
           {{"--lag", "1", "--zero-phase", "--every", "1", "--live"}, "--live"},
           {{"--lag", "1", "--zero-phase", "--state", "x"}, "--state"},
           {{"--lag", "1", "--zero-phase", "--session", "x"}, "--session"},
           {{"--lag", "1", "--zero-phase", "--delay", "1"}, "undo the dead time"},
           {{"--tf", "1/s", "--zero-phase"}, "integrates"},
           {{"--lag", "1", "--method", "fit"}, "timestamps"}}) {
    const Finished run = FilterWith(flags, kMeter);
    EXPECT_EQ(run.status, 2) << message;
    EXPECT_THAT(run.err, HasSubstr(message));
  }
}

// Two sensors on uneven clocks, each with a sine of its own.
std::string TwoSines(const std::function<double(double, int)>& value) {
  std::string text = "time_ms,sensor,v\n";
  for (int i = 0; i < 4000; ++i) {
    const int ms = 5 * i + i % 3;
    text += std::to_string(ms) + (i % 2 == 0 ? ",a," : ",b,") + std::to_string(value(ms / 1e3, i)) +
            "\n";
  }
  return text;
}

TEST(ZeroPhaseTest, ScalesEachKeysSineByTheSquaredGainAndDoesNotShiftIt) {
  const auto sine = [](double t, int i) { return std::sin((i % 2 == 0 ? 2 : 4) * t); };
  const Words flags = {"--lag", "0.5", "--zero-phase", "--key", "sensor", "--valid", "-2:2"};
  const std::string input = TwoSines([&](double t, int i) { return i == 1002 ? 99 : sine(t, i); });
  const std::vector<double> outputs =
      NumbersIn(FilterWith(flags, input).out, ",(-?[0-9][-0-9.e]*)$");
  ASSERT_EQ(outputs.size(), 3999);
  for (int i = 1800; i < 2400; ++i)
    EXPECT_NEAR(outputs[i - 1], sine((5 * i + i % 3) / 1e3, i) / (i % 2 == 0 ? 2 : 5), 2e-4);

  const std::string grid = FilterWith(flags + Words{"--every", "1s"}, input).out;
  const std::vector<double> of_a = NumbersIn(grid, "^[0-9]+000,a,(.+)$");
  ASSERT_EQ(of_a.size(), 19);
  EXPECT_NEAR(of_a[9], std::sin(20) / 2, 2e-4);
}

TEST(ZeroPhaseTest, CopesWithFewRowsGapsAndABadFirstSample) {
  const Words flags = {"--lag", "2", "--zero-phase"};
  EXPECT_EQ(FilterWith(flags, "time_s,v\n0,1.5\n").out, "time_s,v\n0,1.5\n");
  EXPECT_EQ(FilterWith(flags, "time_s,v\n").out, "time_s,v\n");
  EXPECT_THAT(NumbersIn(FilterWith(flags + Words{"--max-gap", "5", "--spike", "9:2"},
                                   "time_s,v\n0,85\n1,1.5\n2,1.5\n3,1.5\n2,7\n50,4\n51,4\n")
                            .out,
                        ",([0-9.]+)$"),
              Near({1.5, 1.5, 4, 4}, 1e-14));
}

// Each was saved in the middle of a run whose outputs are plain. Never write these files again.
TEST(StagedStateFileTest, OpensFormatTwo) {
  const Scratch scratch;
  const auto copy_of = [&](const std::string& name, const std::string& as) {
    return scratch.Write(as, ReadFile(DataPath("format2/" + name)));
  };
  // After 1, 2, 9, 3 and a spike of 50; the totals are 1, 2, 9, 12 and 12.
  const Words fixed = {"--tf",           "1/s",      "--dt", "1",         "--method",
                       "backward-euler", "--delay",  "3",    "--counter", "--spike",
                       "20:2",           "--limits", "0:100"};
  EXPECT_EQ(
      FilterWith(fixed + Words{"--state", copy_of("delay_line.statefile", "a")}, "50\n51\n0\n0\n")
          .out,
      "12\n24\nnan\n95\n");
  // After t^2 at 0, 1, ..., 9 s.
  const Words timed = {"--derivative", "--interpolation", "cubic", "--delay",
                       "2.5",          "--every",         "0.5"};
  const std::string more = "time_s,v\n10,100\n";
  const std::string pattern = ",([0-9.]+)$";
  EXPECT_THAT(
      NumbersIn(FilterWith(timed + Words{"--state", copy_of("in_flight.statefile", "b")}, more).out,
                pattern),
      Near({14, 15}, 1e-12));
  copy_of("in_flight.db", "sessions.db");
  EXPECT_THAT(
      NumbersIn(
          FilterWith(timed + Words{"--session", "s", "--state-dir", scratch.path()}, more).out,
          pattern),
      Near({14, 15}, 1e-12));
}

// It was saved after the rows (20, 8201, 0), (20, 8202, 1) and (60, 0, blank), a second apart.
TEST(StagedStateFileTest, OpensFormatThree) {
  const Scratch scratch;
  const std::string state =
      scratch.Write("state", ReadFile(DataPath("format3/in_doubt.statefile")));
  const Finished run = FilterWith({"--spike", "spiky=5", "--counter", "meter", "--derivative",
                                   "holed", "--max-gap", "100", "--state", state},
                                  "time_s,spiky,meter,holed\n3,61,8204,7\n4,60,8205,8\n");
  EXPECT_EQ(run.out, "time_s,spiky,meter,holed\n3,,8204,3\n4,60,8205,1\n") << run.err;
}

// Each session was fed the ramp 1 to 705 in three runs, so its dead time is in three pieces.
TEST(StagedStateFileTest, OpensADatabaseOfFormatThree) {
  const Scratch scratch;
  scratch.Write("sessions.db", ReadFile(DataPath("format3/pieces.db")));
  const Words stored = {"--state-dir", scratch.path(), "--session"};
  std::string zeros;
  std::string ramp;
  for (int i = 106; i <= 705; ++i) {
    zeros += "0\n";
    ramp += std::to_string(i) + "\n";
  }
  EXPECT_EQ(
      FilterWith(stored + Words{"fixed", "--tf", "1", "--dt", "1", "--delay", "600"}, zeros).out,
      ramp);
  EXPECT_EQ(FilterWith(stored + Words{"timed", "--delay", "300"}, "time_s,v\n706,0\n1004,0\n").out,
            "time_s,v\n706,406\n1004,704\n");
}

}  // namespace
}  // namespace leadlag::testing
