#include "tests/support/filters.h"
#include "tests/support/matchers.h"
#include "tests/support/reading.h"

namespace leadlag::testing {
namespace {

// 2024-03-14T15:04:05Z.
constexpr int64_t kInstant = 1'710'428'645 * kSecond;

absl::StatusOr<std::vector<int64_t>> TimesOf(const std::string& header,
                                             const std::vector<std::string>& cells,
                                             const client::ReadOptions& options = {}) {
  std::string table = header + ";v\n";
  for (const std::string& cell : cells) table += cell + ";1.5\n";
  LEADLAG_ASSIGN_OR_RETURN(const Reading reading, ReadInput(table, options));
  return reading.series.at(0).times_ns;
}

TEST(TimeTest, ReadsEverySpellingOfAnInstant) {
  for (const std::string cell : {"2024-03-14T15:04:05Z",
                                 "2024-03-14t15:04:05z",
                                 "2024-03-14 15:04:05",
                                 "2024-03-14T20:34:05+05:30",
                                 "2024-03-14T11:04:05-0400",
                                 "2024-03-14 16:04:05 +01",
                                 "2024-03-14 15:04:05.000 UTC",
                                 "20240314T150405Z",
                                 "20240314150405",
                                 "2024/03/14 15:04:05",
                                 "14/03/2024 15:04:05",
                                 "3/14/2024 3:04:05 PM",
                                 "3/14/24, 3:04:05\u202fpm",
                                 "14.03.2024 15:04:05",
                                 "14-Mar-2024 15:04:05",
                                 "14 March 2024 15:04:05",
                                 "Mar 14, 2024 15:04:05",
                                 "Thu, 14 Mar 2024 15:04:05 GMT",
                                 "1710428645",
                                 "1710428645.0",
                                 "1710428645000",
                                 "1710428645000000",
                                 "1710428645000000000",
                                 "1.710428645E9"}) {
    const auto times = TimesOf("when", {cell});
    EXPECT_THAT(times.value_or(std::vector<int64_t>()), ElementsAre(kInstant))
        << cell << " " << times.status();
  }
  EXPECT_THAT(Must(TimesOf("Date;Time", {"14.03.2024;15:04:05"})), ElementsAre(kInstant));
}

TEST(TimeTest, KeepsEveryNanosecond) {
  for (const std::string cell :
       {"1710428645.000000001", "1710428645000000001", "2024-03-14T15:04:05,000000001Z"}) {
    EXPECT_THAT(Must(TimesOf("time", {cell})), ElementsAre(kInstant + 1));
  }
  EXPECT_THAT(Must(TimesOf("t", {"-1.5e-3", "-0.0000000004", "6E-10", ".25"})),
              ElementsAre(-1'500'000, 0, 1, 250'000'000));
  for (const std::string bad : {"1e10", "1e+-3"}) {
    EXPECT_THAT(TimesOf("time", {"0", "1", bad}), Fails(kFailedPrecondition, "is not a time"));
  }
}

TEST(TimeTest, TakesTheUnitFromTheName) {
  for (const std::string name : {"time_ms", "Time (ms)", "TIME [ms]", "timeMillis", "millis"}) {
    EXPECT_THAT(Must(TimesOf(name, {"20"})), ElementsAre(20'000'000)) << name;
  }
  EXPECT_THAT(Must(TimesOf("date", {"45365.5"})),
              ElementsAre(45'365 * kSecond * 86'400 + 43'200 * kSecond));
}

TEST(TimeTest, TimesOfDayRunPastMidnight) {
  EXPECT_THAT(Must(TimesOf("clock", {"23:59:59", "23:59:58", "00:00:01"})),
              ElementsAre(86'399 * kSecond, 86'398 * kSecond, 86'401 * kSecond));
}

TEST(TimeTest, NamesTheFlagThatSettlesADoubt) {
  const std::vector<std::string> days = {"01/02/2024 10:00", "02/02/2024 10:00"};
  EXPECT_THAT(TimesOf("time", days), Fails(kFailedPrecondition, "--date-order"));
  const auto settled = Must(TimesOf("time", days, {.date_order = client::DateOrder::kMonthFirst}));
  EXPECT_EQ(settled[1] - settled[0], 31 * 86'400 * kSecond);
  EXPECT_TRUE(TimesOf("time", {"01/02/2024 10:00", "01/02/2024 11:00"}).ok());
  EXPECT_EQ(Must(TimesOf("time", {"03/01/2024", "03/14/2024 15:04:05"}))[1], kInstant);
  EXPECT_THAT(TimesOf("time", {"24-03-01 10:00", "24-03-02 10:00"}),
              Fails(kFailedPrecondition, "--date-order"));

  EXPECT_THAT(TimesOf("time", {"50000000000"}), Fails(kFailedPrecondition, "--time-unit"));
  EXPECT_THAT(TimesOf("time", {"45352.4166666667"}), Fails(kFailedPrecondition, "--time-unit d"));
  EXPECT_THAT(Must(TimesOf("time", {"50000000000"}, {.time_unit_ns = 1})),
              ElementsAre(50 * kSecond));
  EXPECT_THAT(Must(TimesOf("x", {"14|03|2024|150405"},
                           {.time = "x", .separator = ';', .time_format = "%d|%m|%Y|%H%M%S"})),
              ElementsAre(kInstant));
}

TEST(TimeTest, AMeasurementIsNotTakenForTheTime) {
  EXPECT_EQ(Must(ReadInput("T,response_time\n20,3\n19,4\n", {.step_seconds = 1})).output,
            "T,response_time\n40,6\n38,8\n");
}

TEST(TimeTest, WarnsWhenTheStepDisagrees) {
  const std::string table = "time,v\n0,1\n0.01,1\n0.02,1\n";
  EXPECT_THAT(Must(ReadInput(table, {.step_seconds = 0.1})).warnings,
              HasSubstr("steps by about 0.01 s"));
  EXPECT_EQ(Must(ReadInput(table, {.step_seconds = 0.01})).warnings, "");
}

}  // namespace
}  // namespace leadlag::testing
