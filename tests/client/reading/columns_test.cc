// What each column is taken for: a key, a label, a measurement, or a part of the time.
#include "absl/strings/str_join.h"
#include "tests/support/filters.h"
#include "tests/support/matchers.h"
#include "tests/support/reading.h"

namespace leadlag::testing {
namespace {

// Rows are parted by blanks.
Reading ReadRows(std::string rows, const client::ReadOptions& options = {}, size_t sampled = 1000) {
  std::ranges::replace(rows, ' ', '\n');
  return Must(ReadInput(rows, options, "", 7, sampled));
}

TEST(KeysTest, SensorsAreToldApart) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"t,station,v 0,a,1 1,a,2 2,b,1 3,b,2", "station"},
      {"time,where,v 0,a,1 1,a,2 0,b,1 1,b,2", "where"},
      {"t,where,v 0,a,1 1,b,50 2,b,51 3,a,2 4,b,50 5,a,1", "where"},
      {"time,ch,v 0,1,1.5 0,2,1.5 1,1,2.5 1,2,2.5", "ch"},
      {"time,ch,v 0,1,1.5 1,1,1.5 0,2,2.5 1,2,2.5", "ch"},
      {"time,site,what,v 0,a,x,1 0,a,y,1 0,b,x,1 0,b,y,1 1,a,x,1 1,a,y,1 1,b,x,1 1,b,y,1",
       "site,what"},
      {"time,id,v 0,17.0,1 1,20.0,2 2,17.0,3 3,20.0,4", "id"},
      {"time,status,v 0,OK,1 1,WARN,90 2,OK,1 3,WARN,91 4,OK,1 5,WARN,90", ""},
      {"time,x,v 0,OK,1 1,WARN,90 2,OK,1 3,WARN,91 4,OK,1 5,WARN,90", ""},
      {"time,id,v 0,11,1 1,12,2 2,13,3 3,14,4", ""},
      {"time,sensor,v 0,512,1 1,513,2 2,512,3 3,512,4 4,513,3 5,514,3", ""},
      {"time,sky,v 0,sun,1 1,fog,2 2,fog,3 3,sun,2 4,fog,3 5,sun,4", ""},
      {"time,sky,v 0,sun,1 1,sun,2 2,rain,3 3,rain,4", ""},
  };
  for (const auto& [rows, keys] : cases) {
    const Reading reading = ReadRows(rows);
    EXPECT_EQ(absl::StrJoin(reading.understood.keys, ","), keys) << rows;
    EXPECT_EQ(reading.warnings, "") << rows;
  }
  EXPECT_EQ(ReadRows("t,sensor,v 0,a,1 1,b,2", {.keys = {"none"}}).series.size(), 1);
}

TEST(KeysTest, ARareRemarkIsNoKeyAndANumberIsOneWithAWarning) {
  std::string rows = "time,v,seen";
  for (int n = 0; n < 60; ++n) rows += fmt::format(" {},1,{}", n, n == 50 ? "Logged" : "");
  EXPECT_EQ(ReadRows(rows).series.size(), 1);
  const Reading numbered = ReadRows("time,k,v 0,1,1.5 0,2,1.5 1,1,2.5 1,2,2.5");
  EXPECT_EQ(numbered.series.size(), 2);
  EXPECT_THAT(numbered.warnings, HasSubstr("--key k"));
}

TEST(KeysTest, AnMqttTopicMayComeBeforeARecord) {
  const Reading reading = Must(ReadInput("home/a {\"v\":1}\nhome/b {\"v\":2}\n", kFixedStep));
  EXPECT_EQ(reading.output, "home/a {\"v\":2}\nhome/b {\"v\":4}\n");
  EXPECT_EQ(reading.series.size(), 2);
}

TEST(KeysTest, ASecondSensorBeyondTheSampleIsItsOwnSeries) {
  const Reading reading = ReadRows("t,where,v 0,a,1 1,a,2 2,a,3 0,b,7 1,b,8 3,a,4", {}, 3);
  ASSERT_EQ(reading.series.size(), 2);
  EXPECT_THAT(reading.series[0].samples, ElementsAre(1, 2, 3, 4));
  EXPECT_THAT(reading.series[1].samples, ElementsAre(7, 8));
}

TEST(LabelsTest, PassThroughUntouched) {
  EXPECT_EQ(ReadRows("Sample,zipCode,fcnt,is_on,no,uv_index,people_count,dir "
                     "1,00501,9,1,0012345,3,2,090 2,00501,10,0,0012345,5,2,005 "
                     "3,00501,11,1,0012345,4,1,010 4,00501,12,1,0012345,4,3,010",
                     kFixedStep)
                .understood.filtered,
            (std::vector<std::string>{"uv_index", "people_count", "dir"}));
  EXPECT_THAT(ReadRows("time,uptime,v 0,7,1 1,9,1 2,12,1").understood.passed,
              ElementsAre("uptime"));
  EXPECT_EQ(ReadRows("t,status 0,1 1,2").output, "t,status\n0,2\n1,4\n");
  EXPECT_EQ(ReadRows("t,a,b 0,01,1", {.excluded = {"a"}}).output, "t,a,b\n0,01,2\n");
}

TEST(LabelsTest, AMeasurementIsNeverLeftInSilence) {
  EXPECT_THAT(ReadRows("t,a,b 0,1,warming 1,1,2.5 2,1,2.5", {}, 2).warnings,
              HasSubstr("--columns"));
  EXPECT_THAT(ReadRows("t,a,mode 0,1,0 1,1,2.5 2,1,2.5", {}, 2).warnings, HasSubstr("--columns"));
  EXPECT_EQ(ReadRows("t,a,b 0,1,ERR 1,1,ERR 2,1,3", {.skip_bad_cells = true}).output,
            "t,a,b\n0,2,\n1,2,\n2,2,6\n");
}

TEST(MissingTest, ASentinelIsMissingOnlyFarFromTheRest) {
  const std::vector<std::tuple<std::string, client::ReadOptions, std::string>> cases = {
      {"-999.9 1 9.9E+37 MM 9999", kFixedStep, "nan\n2\nnan\nnan\nnan\n"},
      {"1.5 999.0", kFixedStep, "3\nnan\n"},
      {"1 999", kFixedStep, "2\n1998\n"},
      {"1013 999.9 9999", kFixedStep, "2026\n1999.8\nnan\n"},
      {"-9000 -9999 5000", kFixedStep, "-18000\n-19998\n10000\n"},
      {"1 -9999", {.step_seconds = 1, .guesses_missing = false}, "2\n-19998\n"},
      {"1 -1.0 off off off",
       {.step_seconds = 1, .missing = {"-1", "off"}},
       "2\nnan\nnan\nnan\nnan\n"},
  };
  for (const auto& [rows, options, output] : cases)
    EXPECT_EQ(ReadRows(rows, options).output, output);
}

TEST(UnitsTest, StayWithTheirNumbers) {
  EXPECT_EQ(Must(ReadInput("time;p;a;u\n0 ms;$2;1,5 m/s2;3V\n5 ms;NA;;4V\n")).output,
            "time,p,a,u\n0 ms,$4,3 m/s2,6V\n5 ms,,,8V\n");
  EXPECT_THAT(Must(ReadInput("time,v\n0 ms,1\n5 ms,1\n")).series[0].times_ns,
              ElementsAre(0, 5'000'000));
}

TEST(HeaderTest, TheNamesAreChosenAmongOtherLines) {
  for (const std::string above :
       {"time,a,b\ns,V,A\n,Avg,Smp\n", "Log,1\ntime,a,b\n5n,14n,14n\n", "# time,a,b\n#\n",
        "time,a,b\n's','mV','mV'\n", "time,a,b\n----,--,--\n", "# Log\n#time,a,b\n#s,m/s,degC\n",
        "time,a,b\nsince start,mg per l,counts\n"})
    EXPECT_EQ(Must(ReadInput(above + "0,1,2\n1,1,2\n")).output, "time,a,b\n0,2,4\n1,2,4\n")
        << above;
  EXPECT_EQ(
      Must(ReadInput("1,2,3\n400,410\nx,y\n1,2\n", {.step_seconds = 1, .header_line = 2})).output,
      "400,410\n2,4\n");
}

TEST(HeaderTest, AStepIsTakenFromAboveOrBesideTheData) {
  for (const std::string input :
       {"# Sampling rate: 2 kHz\n1.5\n2.5\n", "Sample Interval,0.5,ms\nv\n1.5\n2.5\n",
        "fs=2000\nsample;v\n0;1,5\n1;2,5\n", "Sample Rate (Hz)\t2000\nTime\tv\n0\t1.5\n1\t2.5\n",
        "Source,CH1,,1.5\nSample Interval,5e-4,,2.5\nUnits,V,,1\n,,,1\n,,,1\n,,,1\n"}) {
    const Reading reading = Must(ReadInput(input));
    EXPECT_EQ(reading.understood.step_seconds, 5e-4) << input;
    EXPECT_THAT(reading.output, ::testing::ContainsRegex("(^|[\n,])3\n(.*,)?5\n")) << input;
  }
  EXPECT_THAT(Must(ReadInput("Length,5,,0,7\nSample Interval,2,,2,6\n,,,4,5\n,,,6,7\n,,,8,7\n"))
                  .series[0]
                  .times_ns,
              ElementsAre(0, 2 * kSecond, 4 * kSecond, 6 * kSecond, 8 * kSecond));
  for (const std::string name : {"", "index", "Sample"})
    EXPECT_THAT(ReadInput(name + ",v\n0,5\n1,6\n2,4\n"),
                Fails(kInvalidArgument, "only counts the rows"));
}

TEST(SplitTimeTest, ReadsEveryWayToSpellOutAnInstant) {
  // 2024-03-14T09:05:00Z.
  constexpr int64_t kInstant = 1'710'407'100 * kSecond;
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"stamp,v 202403140905,1 202403140906,1", ""},
      {"stamp,v 202403140905.0,1 2.02403140906E+11,1", ""},
      {"when,v 20240314T0905,1 20240314T0906,1", ""},
      {"day,month,year,hour,min,sec,v 14,Mar,24,9,5,0.0,1 14,Mar,24,9,6,0.0,1", ""},
      {"year,doy,hhmm,v 2024,74,905,1 2024,74,906,1", ""},
      {"date,time,v 20240314,0905,1 20240314,0906,1", ""},
      {"date,time,v 20240314,09:05,1 20240314,09:06,1", ""},
      {"Date,Hour,Minute,v 2024-03-14,9,5,1 2024-03-14,9,6,1", ""},
      {"Year,Month,Day,Time,v 2024,3,14,09:05,1 2024,3,14,09:06,1", ""},
      {"1,2024,3,14,9,5 1,2024,3,14,9,6", "2,3,4,5,6"},
      {"a,b,c,v 2024,074,090500,1 2024,074,090600,1", "a,b,c"},
  };
  for (const auto& [rows, time] : cases) {
    const Reading reading = ReadRows(rows, {.time = time});
    EXPECT_THAT(reading.series.at(0).times_ns, ElementsAre(kInstant, kInstant + 60 * kSecond))
        << rows;
    EXPECT_EQ(reading.understood.filtered.size(), 1) << rows;
  }
  EXPECT_THAT(
      ReadRows("a,v 2403140905,1", {.time = "a", .time_format = "%y%m%d%H%M"}).series[0].times_ns,
      ElementsAre(kInstant));
  EXPECT_THAT(
      ReadRows("a,v 202403140905,1", {.time = "a", .time_format = "%Y%m%d%H%M"}).series[0].times_ns,
      ElementsAre(kInstant));
  EXPECT_THAT(ReadInput("year,month,day,v\n2023,2,28,1\n2023,2,29,1\n"),
              Fails(kFailedPrecondition, "\"2023 2 29\" is not a time"));
  EXPECT_THAT(ReadRows("time,v 1801010100,1 1801010101,1 1801010102,1").series[0].times_ns,
              Contains(1'801'010'100 * kSecond));
}

TEST(TimeZoneTest, TheRepeatedHourGoesByEachSeriesOrder) {
  client::ReadOptions options = {.time_zone = absl::TimeZone()};
  ASSERT_TRUE(absl::LoadTimeZone("America/New_York", &*options.time_zone));
  const auto hours = [&](const std::vector<std::string>& clocks) {
    std::string rows = "time,sensor,v";
    for (const std::string& clock : clocks)
      rows += fmt::format(" 2024-11-03T{0},a,1 2024-11-03T{0},b,1", clock);
    std::vector<int64_t> times = ReadRows(rows, options).series.at(1).times_ns;
    for (int64_t& time : times) time = time / kSecond / 3600 % 24;
    return times;
  };
  EXPECT_THAT(hours({"00:00", "01:00", "01:00", "02:00", "08:00Z"}), ElementsAre(4, 5, 6, 7, 8));
  EXPECT_THAT(hours({"03:00", "02:00", "01:00", "01:00", "00:00"}), ElementsAre(8, 7, 6, 5, 4));
}

}  // namespace
}  // namespace leadlag::testing
