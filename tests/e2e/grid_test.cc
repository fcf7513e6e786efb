// Grids and silences, through the API and the command line.
#include <fmt/core.h>

#include <csignal>

#include "client/driver/api_level.h"
#include "tests/support/matchers.h"
#include "tests/support/signals.h"
#include "tests/support/tables.h"
#include "tests/support/test_server.h"

namespace leadlag::testing {
namespace {

std::string Printed(const Words& flags, const std::string& input) {
  const Finished run = FilterWith(flags, input);
  return run.status == 0 ? run.out : run.err;
}

TEST(GridApiTest, AGapThatDoesNotFitIsRefusedOrPaged) {
  const TestServer server;
  const auto stream = Must(server.Client().Open(OpenOf("every_seconds: 1e-9")));
  v1::Batch batch = BatchOf({0, 1e6}, "a", {0, 1'000'000});
  batch.MergeFrom(BatchOf({7}, "b", {3}));
  EXPECT_THAT(stream->Filter(batch), Fails(kResourceExhausted, "set paged"));

  batch.set_paged(true);
  std::vector<double> points;
  size_t pages = 0;
  for (bool has_more = true; has_more; ++pages) {
    const v1::BatchOutput page = Must(stream->Filter(batch));
    for (const v1::BlockOutput& block : page.blocks()) {
      EXPECT_THAT(block.late_frames(), IsEmpty());
      std::ranges::copy(block.points().samples(), std::back_inserter(points));
    }
    has_more = page.has_remainder();
    batch = stream->RemainderOf(std::move(batch), page);
  }
  EXPECT_EQ(pages, 4);
  ASSERT_EQ(points.size(), 1'000'002);
  for (size_t i = 0; i <= 1'000'000; ++i) ASSERT_EQ(points[i], i);
  EXPECT_EQ(points.back(), 7);
}

TEST(GridApiTest, SilenceIsForSomeSeriesOrAllAndOutlastsALostServer) {
  TestServer server;
  const auto stream = Must(server.Client().Open(OpenOf("every_seconds: 1e-8")));
  for (const char* key : {"c", "b", "a"}) Must(stream->Filter(BatchOf({1}, key, {5})));
  EXPECT_THAT(Must(stream->Filter(Proto<v1::Batch>("blocks { key: 'b' until_ns: 25 }")))
                  .blocks(0)
                  .points()
                  .times_ns(),
              ElementsAre(10, 20));
  server.Stop(SIGKILL);
  server.Start();
  const v1::BatchOutput all = Must(stream->Filter(Proto<v1::Batch>("until_ns: 20")));
  ASSERT_EQ(all.blocks_size(), 2);
  EXPECT_EQ(all.blocks(0).key() + all.blocks(1).key(), "ac");
  EXPECT_THAT(all.blocks(1).points().samples(), ElementsAre(1, 1));
}

TEST(GridApiTest, FilterBatchHasTheStagesAndCarriesLongStates) {
  const TestServer server;
  const v1::BlockOutput block = Must(server.Client().FilterBatch(Proto<v1::FilterBatchRequest>(R"(
      config { every_seconds: 2e-9 valid { high: 50 } missing { hold_samples: 1 } counters {} }
      blocks { samples: [4, 99, 2] times_ns: [0, 2, 6] until_ns: 8 })")))
                                    .blocks(0);
  EXPECT_THAT(block.points().samples(), ElementsAre(4, 4, 5, 6, 6));
  EXPECT_THAT(block.out_of_range_samples(), ElementsAre(1));

  // Together their states are 16 MB.
  auto request = Proto<v1::FilterBatchRequest>(
      "config { filter { system { delay_seconds: 100000 } step_seconds: 1 } }");
  *request.mutable_blocks() = ScatteredBatch(0, 20, 3).blocks();
  EXPECT_THAT(Must(server.Client().FilterBatch(request)).blocks(19).samples(), ElementsAre(3));
  const auto stream = Must(server.Client().Open(request.config()));
  EXPECT_EQ(Must(stream->Filter(ScatteredBatch(0, 20, 3))).blocks_size(), 20);
}

TEST(GridApiTest, AnOlderServerIsNotLeftToIgnoreAnything) {
  for (const char* config :
       {"every_seconds: 1", "valid {}", "spikes {}", "counters {}", "derivative_channels: 0",
        "limits {}", "filter { taps: 3 }", "filter { system { delay_seconds: 1 } }",
        "filter { system { in_series { parts { delay_seconds: 1 } } } }"}) {
    EXPECT_THAT(client::CheckApiLevel(client::NewFeatureIn(Proto<v1::FilterConfig>(config)), 1),
                Fails(kUnimplemented, "too old"));
  }
  for (const char* batch : {"until_ns: 0", "blocks { until_ns: 0 }"})
    EXPECT_EQ(client::NewFeatureIn(Proto<v1::Batch>(batch)).level, 2);
}

TEST(GridCommandTest, PrintsTimesInTheInputsOwnForm) {
  struct Form {
    std::string header;
    std::string first;
    std::string last;
    std::string every;
    std::string middle;
    Words flags;
  };
  for (const auto& [header, first, last, every, middle, flags] : std::vector<Form>{
           {"time_ms", "1000", "3000", "1s", "2000"},
           {"time_s", "-0.50", "0.50", "0.5", "0.00"},
           {"time_h", "1.0", "2.0", "30min", "1.5"},
           {"time", "2024-02-28", "2024-03-01", "1d", "2024-02-29"},
           {"time", "2024-03-14T23:59:58.0+05:30", "2024-03-14T23:59:59.0+05:30", "0.5",
            "2024-03-14T23:59:58.5+05:30"},
           {"time", "14.03.2024 23:00", "15.03.2024 01:00", "1h", "15.03.2024 00:00"},
           {"time", "3/14/2024 11:00:00 AM", "3/14/2024 1:00:00 PM", "1h", "3/14/2024 12:00:00 PM"},
           {"time", "\"Mar 31, 2024\"", "\"Apr 02, 2024\"", "1d", "\"Apr 01, 2024\""},
           {"time", "23:59:50", "00:00:10", "10s", "00:00:00"},
           {"time", "202403142300", "202403150100", "1h", "202403150000"},
           {"date,time", "2024-03-14,23:00", "2024-03-15,01:00", "1h", "2024-03-15,00:00"},
           {"year,month,day,hour", "2023,12,31,23", "2024,1,1,1", "1h", "2024,1,1,0"},
           {"time",
            "2024-03-31 01:00",
            "2024-03-31 04:00",
            "1h",
            "2024-03-31 03:00",
            {"--time-zone", "Europe/Berlin"}},
           {"when",
            "2024059 2300",
            "2024060 0100",
            "1h",
            "2024060 0000",
            {"--time", "when", "--time-format", "%Y%j %H%M"}}}) {
    const std::string top = fmt::format("{},v\n{},1.5\n", header, first);
    EXPECT_EQ(Printed(Words{"--every", every} + flags, top + last + ",3.5\n"),
              fmt::format("{}{},2.5\n{},3.5\n", top, middle, last));
  }
}

TEST(GridCommandTest, ShowsAsMuchOfTheClockAsItNeedsOrSaysThatItCannot) {
  EXPECT_EQ(Printed({"--every", "12h"}, "date,v\n2024-03-14,1.5\n2024-03-15,3.5\n"),
            "date,v\n2024-03-14 00:00,1.5\n2024-03-14 12:00,2.5\n2024-03-15 00:00,3.5\n");
  EXPECT_THAT(
      Printed({"--every", "30min"}, "year,month,day,hour,v\n2024,1,1,1,1.5\n2024,1,1,2,3.5\n"),
      HasSubstr("too coarse"));
  EXPECT_THAT(Printed({"--every", "0.5", "--time-unit", "s"}, "m v=1 1\nm v=2 2\n"),
              HasSubstr("only whole timestamps"));
  EXPECT_THAT(Printed({"--every", "1ms"}, "time_s,v\n0,1.5\n100000000,2.5\n").substr(0, 200),
              HasSubstr("--max-gap"));
  EXPECT_EQ(Printed({"--every", "1ms", "--max-gap", "1h"}, "time_s,v\n0,1.5\n100000000,2.5\n"),
            "time_s,v\n0.000,1.5\n100000000.000,2.5\n");
}

TEST(GridCommandTest, KeepsKeysAndCarriesLabelsOnInEveryFormat) {
  const Words flags = {"--every", "1s"};
  EXPECT_EQ(Printed(flags + Words{"--key", "id"},
                    "time_s,id,note,v\n0,a,x,0.5\n1,b,y,5\n2,a,z,2.5\n1,a,late,9\n2,b,y,6\n"),
            "time_s,id,note,v\n0,a,x,0.5\n1,b,y,5\n1,a,x,1.5\n2,a,z,2.5\n2,b,y,6\n");
  EXPECT_EQ(Printed(flags, "{\"x\":1.5,\"time_s\":0,\"y\":2}\n{\"x\":3.5,\"time_s\":2,\"y\":4}\n"),
            "{\"x\":1.5,\"time_s\":0,\"y\":2}\n{\"x\":2.5,\"time_s\":1,\"y\":3}\n"
            "{\"x\":3.5,\"time_s\":2,\"y\":4}\n");
  EXPECT_EQ(Printed(flags, "time_s:0,x:1.5\ntime_s:2,x:3.5\n"),
            "time_s:0,x:1.5\ntime_s:1,x:2.5\ntime_s:2,x:3.5\n");
  EXPECT_EQ(Printed(flags + Words{"--time-unit", "s"}, "m,k=a x=1,y=2i 0\n# c\nm,k=a x=3,y=4i 2\n"),
            "m,k=a x=1,y=2i 0\n# c\nm,k=a x=2,y=3i 1\nm,k=a x=3,y=4i 2\n");
  EXPECT_EQ(Printed(flags + Words{"--rows", "newest-first"}, "time_s,v\n2,3.5\n0,1.5\n"),
            "time_s,v\n2,3.5\n1,2.5\n0,1.5\n");
}

TEST(GridCommandTest, ARecordsFieldsStayTogetherAcrossPages) {
  const Words lines = absl::StrSplit(
      Printed({"--every", "1e-9", "--format", "influx"}, "m x=0,y=0 0\nm x=3e5,y=6e5 300000\n"),
      '\n');
  ASSERT_EQ(lines.size(), 300'002);
  EXPECT_EQ(lines[299'999], "m x=299999,y=599998 299999");
}

TEST(GridCommandTest, LiveGoesOnWhileThePipeIsQuiet) {
  Process filter(kLeadlag + Words{"filter", "--lag", "1", "--interpolation", "hold", "--every",
                                  "50ms", "--live"});
  filter.Write("time_ms,v\n-10,100\n0,0\n");
  EXPECT_EQ(filter.ReadLine(), "time_ms,v");
  for (int i = 0; i < 5; ++i) {
    const std::string line = filter.ReadLine();
    EXPECT_THAT(line, ::testing::StartsWith(std::to_string(50 * i) + ","));
    EXPECT_NEAR(NumbersIn(line).at(0), 100 * std::exp(-0.05 * i), 1e-12);
  }
  filter.Write("120,0\n");
  filter.CloseInput();
  EXPECT_THAT(filter.ReadAll(), Not(::testing::ContainsRegex("(^|\n)(50|100|150|200),")));
  EXPECT_EQ(filter.Wait(), 0);
  EXPECT_THAT(filter.Errors(), Not(HasSubstr("late")));
}

}  // namespace
}  // namespace leadlag::testing
