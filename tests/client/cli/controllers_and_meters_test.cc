// Small signals from controllers and meters, through the command line.
#include <fmt/core.h>

#include "tests/support/matchers.h"
#include "tests/support/tables.h"

namespace leadlag::testing {
namespace {

Words Split(const std::string& flags) { return absl::StrSplit(flags, ' '); }

// The last cell of each row but the header, with NaN for a blank.
std::vector<double> LastCells(const std::string& table) {
  std::vector<double> cells;
  const Words lines = absl::StrSplit(table, '\n', absl::SkipEmpty());
  for (size_t i = 1; i < lines.size(); ++i) {
    const std::string cell = lines[i].substr(lines[i].rfind(',') + 1);
    cells.push_back(cell.empty() ? NAN : std::stod(cell));
  }
  return cells;
}

// The samples are a second apart.
std::string TableOf(const std::vector<double>& samples) {
  std::string table = "time_s,v\n";
  for (size_t i = 0; i < samples.size(); ++i)
    table += fmt::format("{},{}\n", i, std::isnan(samples[i]) ? "" : fmt::format("{}", samples[i]));
  return table;
}

std::vector<double> OutputsOf(const std::string& flags, const std::vector<double>& samples) {
  const Finished run = FilterWith(Split(flags + " --columns v"), TableOf(samples));
  EXPECT_EQ(run.status, 0) << run.err;
  return LastCells(run.out);
}

TEST(ControllerTest, ALimitedPidNeverDrivesTheWrongWay) {
  const std::string pid = "--pid 10,0.01,0,0 --limits 0:100";
  EXPECT_THAT(OutputsOf(pid + " --dt 1", {2, 2, 2, -30, 2, 2}),
              Near({20.01, 20.03, 20.05, 0, 19.91, 19.93}, 1e-11));
  EXPECT_THAT(OutputsOf(pid, {2, 2, 2, -30, 2, 2}),
              Near({20, 20.02, 20.04, 0, 20.04, 20.06}, 0.05));
  for (const std::string& flags : {pid, pid + " --dt 1"}) {
    EXPECT_THAT(OutputsOf(flags, {-8, -7, -6, -5}), ElementsAre(0, 0, 0, 0));
    EXPECT_THAT(OutputsOf(flags, {50, 45, 40, 35, 30}), ElementsAre(100, 100, 100, 100, 100));
  }
  EXPECT_THAT(OutputsOf("--lead-lag 0.5,2 --dt 0.1 --limits -1:1", {0, 0, 5, 0}),
              Near({0, 0, 1, 0.178}, 1e-3));
}

TEST(MeterTest, DipsFalseZerosAndRebootsAddNothing) {
  EXPECT_THAT(OutputsOf("--counter", {500.2, 500.3, 500.2}), ElementsAre(500.2, 500.3, 500.3));
  EXPECT_EQ(OutputsOf("--counter --spike 5", {500.2, 500.3, 500.2}).back(), 500.3);
  EXPECT_EQ(OutputsOf("--counter --counter-dip 0", {500.2, 500.3, 500.2}).back(), 1000.5);
  EXPECT_EQ(OutputsOf("--counter --counter-dip v=30%", {100, 75}).back(), 100);
  EXPECT_THAT(FilterWith({"--counter"}, TableOf({500.2, 500.3, 500.2})).err,
              HasSubstr("1 counter dip"));
  EXPECT_THAT(OutputsOf("--counter", {8201, 8202, 0, 8204}), ElementsAre(8201, 8202, 8202, 8204));
  EXPECT_THAT(OutputsOf("--counter-wrap 2^32 --derivative", {5e6, 5e6 + 60, 10, 0x1p33, 130}),
              Near({0, 60, 10, NAN, 60}, 1e-9));
}

TEST(MeterTest, ARateHasNoFalsePeakAfterBlanks) {
  for (const char* step : {"", " --dt 1", " --interpolation cubic"}) {
    EXPECT_THAT(OutputsOf(std::string("--counter --derivative") + step, {0, 10, NAN, NAN, NAN, 50}),
                Near({0, 10, NAN, NAN, NAN, 10}, 1e-12));
  }
  EXPECT_THAT(OutputsOf("--counter --derivative --every 1", {0, 10, NAN, NAN, NAN, 50}),
              Near({0, 10, 10, 10, 10, 10}, 1e-12));
  EXPECT_NEAR(OutputsOf("--tf 1/s", {0, 10, NAN, NAN, NAN, 50}).back(), 65, 1e-12);
  EXPECT_NEAR(OutputsOf("--tf 1/s --bridge-missing", {0, 10, NAN, NAN, NAN, 50}).back(), 125,
              1e-12);
}

TEST(MeterTest, AGridOfRatesIsAsWithoutTheBlankRowsLabelsIncluded) {
  const Words flags = Split("--derivative --every 1 --key none");
  const Finished run = FilterWith(flags, "time_s,note,v\n0,a,0\n2,b,\n4,c,\n6,d,6\n");
  EXPECT_THAT(run.out, HasSubstr("\n5,a,1\n")) << run.err;
  EXPECT_EQ(run.out, FilterWith(flags, "time_s,note,v\n0,a,0\n6,d,6\n").out);
}

TEST(ZeroPhaseTest, RejectsAHeldSpikeHoweverLongItStands) {
  const Finished run = FilterWith(Split("--lag 1 --zero-phase --interpolation hold --spike 50"),
                                  "time_s,v\n0,100\n1,100\n2,0\n100,100\n101,100\n");
  EXPECT_THAT(LastCells(run.out), Near({100, 100, NAN, 100, 100}, 1e-12));
}

TEST(ZeroPhaseTest, LeavesARampAloneAfterAGap) {
  std::vector<double> ramp(300);
  for (size_t i = 0; i < ramp.size(); ++i) ramp[i] = i >= 100 && i < 150 ? NAN : 1.0 * i;
  for (const std::string more : {"", " --dt 1", " --hold-missing 2"}) {
    const std::vector<double> outputs = OutputsOf("--lag 3 --zero-phase" + more, ramp);
    EXPECT_NEAR(outputs[150], 150, 1e-9);
    EXPECT_EQ(std::isnan(outputs[101]), more != " --hold-missing 2");
    EXPECT_THAT(outputs[102], IsNan());
  }
}

TEST(ZeroPhaseTest, RefusesToIntegrateTwiceAndItsTwoStepsGiveAVelocity) {
  std::string acceleration = "time_ms,a\n";
  for (int i = 0; i < 4000; ++i)
    acceleration += fmt::format("{},{}\n", 2 * i, 0.1 + std::cos(0.1 * i));
  const Finished refused = FilterWith(Split("--tf 1/s --highpass 1 --zero-phase"), acceleration);
  EXPECT_EQ(refused.status, 2);
  EXPECT_THAT(refused.err, HasSubstr("first --tf 1/s alone, and then --highpass 1 --zero-phase"));
  const std::vector<double> velocity =
      LastCells(FilterWith(Split("--highpass 1 --zero-phase"),
                           FilterWith(Split("--tf 1/s"), acceleration).out)
                    .out);
  ASSERT_EQ(velocity.size(), 4000);
  for (int i = 1900; i < 2100; ++i) EXPECT_NEAR(velocity[i], std::sin(0.1 * i) / 50, 1e-4);
}

TEST(SpikeFlagTest, SpikesThatDisagreeAreRejectedButAHeldDropIsFollowed) {
  EXPECT_THAT(OutputsOf("--spike 5", {20, 20, 85, -127, 999}), Near({20, 20, NAN, NAN, NAN}, 0));
  const Finished live =
      RunToEnd({"sh", "-c",
                "(printf 'time_s,w\\n0,100\\n0.1,100\\n0.2,0\\n'; sleep 3) | " + kLeadlag[0] +
                    " filter --spike 5 --interpolation hold --every 0.1 --live --quiet | head -8"});
  EXPECT_THAT(LastCells(live.out), Near({100, 100, NAN, NAN, NAN, 0, 0}, 0));
  EXPECT_THAT(OutputsOf("--spike 5::0.5s --interpolation hold", {100, 100, 0, 0}),
              Near({100, 100, NAN, 0}, 0));
}

TEST(HoldFlagTest, TheLaterOfTwoReadingsWithOneTimeIsHeld) {
  const std::string table = "time_s,w\n0,100\n60,100\n60,0\n1860,0\n";
  const Finished run = FilterWith(Split("--tf 1/s --interpolation hold"), table);
  EXPECT_THAT(LastCells(run.out), Near({0, 6000, 6000, 6000}, 1e-9));
  EXPECT_THAT(run.err, HasSubstr("1 repeated time"));
  EXPECT_THAT(LastCells(FilterWith(Split("--interpolation hold --every 600"), table).out),
              ElementsAre(100, 0, 0, 0));
  const Words both_ways = Split("--lag 60 --interpolation hold --zero-phase");
  const std::vector<double> once =
      LastCells(FilterWith(both_ways, "time_s,w\n0,100\n60,0\n1860,0\n").out);
  EXPECT_THAT(LastCells(FilterWith(both_ways, table).out),
              ElementsAre(once[0], once[1], once[1], once[2]));
}

TEST(CancelledPolesTest, DoNotMakeAFilterUnstable) {
  const std::string displacement = "--tf 1/s^2 --highpass 1 --order 4";
  const std::string table = "time_ms,a\n0,1\n10,2\n";
  for (const char* more : {"", " --rate 100", " --rate 100 --method zoh"})
    EXPECT_THAT(FilterWith(Split(displacement + more), table).err, Not(HasSubstr("unstable")));
  const Finished design = RunToEnd(kLeadlag + Split("design --rate 100 " + displacement));
  EXPECT_THAT(design.out, HasSubstr("; stable;"));
  EXPECT_THAT(design.err, Not(HasSubstr("unstable")));
  for (const char* more : {"", " --rate 100"}) {
    EXPECT_THAT(
        FilterWith(Split(std::string("--tf 1/s^3 --highpass 1 --order 1") + more), table).err,
        HasSubstr("unstable"));
  }
}

TEST(LostOutputTest, AGapThatWipesATotalIsWarnedOf) {
  const std::string table = "time_s,v\n0,5\n1,2\n100,3\n";
  EXPECT_THAT(
      FilterWith(Split("--tf 1/s --max-gap 10"), table).err,
      HasSubstr("warning: a gap of over 10 s started a series again, which wiped its integral"));
  EXPECT_THAT(FilterWith(Split("--counter --max-gap 10"), table).err, HasSubstr("counter's total"));
  for (const char* flags :
       {"--lag 1 --max-gap 10", "--tf 1/s --max-gap 100", "--counter --derivative --max-gap 10"})
    EXPECT_THAT(FilterWith(Split(flags), table).err, Not(HasSubstr("warning")));
}

TEST(LostOutputTest, RoundingThatLosesMostOfAnIntegerFieldIsWarnedOf) {
  std::string points;
  for (int i = 0; i < 5; ++i)
    points += fmt::format("net big={}i,slow={}i {}0000000000\n", 977 * i, 3 * i, i + 1);
  for (const char* flags : {"--derivative", "--derivative --every 5"}) {
    EXPECT_THAT(FilterWith(Split(flags), points).err,
                HasSubstr("\"slow\" is an integer field, and rounding loses most of its outputs, "
                          "which are about 0.3"));
  }
  for (const char* cure : {"--integers-as-floats", "--append"}) {
    const Finished run = FilterWith({"--derivative", cure}, points);
    EXPECT_THAT(run.out, HasSubstr("=0.3 "));
    EXPECT_THAT(run.err, Not(HasSubstr("warning")));
  }
  EXPECT_THAT(FilterWith(Split("--lag 100"), points).err, Not(HasSubstr("warning")));
}

}  // namespace
}  // namespace leadlag::testing
