// Files in the shapes that loggers, instruments and portals write.
#include <csignal>
#include <thread>

#include "base/errors.h"
#include "tests/support/matchers.h"
#include "tests/support/tables.h"

namespace leadlag::testing {
namespace {

using ::testing::FieldsAre;
using ::testing::StartsWith;

struct RealFile {
  std::string name;
  Words flags;
  // Text that must come through as it is.
  std::string kept;
  std::string pattern = R"(,([0-9.]+),?$)";
  bool is_newest_first = false;
};

const std::vector<RealFile> kFiles = {
    {"two_sensors.csv", {"--lag", "600"}, "cellar,101.5\n", "attic,(.*)"},
    {"two_radios.jsonl",
     {"--lag", "600"},
     R"("id":203,"channel":2,"battery_ok":1,"temperature_C":101.5})",
     R"("id":17,"channel":1,"battery_ok":1.*:(.*)\})"},
    {"accents.csv", {"--lag", "600", "--key", "room"}, "900,Ku\u0308che,"},
    {"topics.txt", {"--lag", "600", "--dt", "300"}, "cellar/temp,101.5\n", "attic/temp,(.*)"},
    {"ids_and_flags.csv", {"--lag", "600"}, "600,90210,0,4,"},
    {"hour_stamps.csv", {"--lag", "2h"}, "4711,2024031409,"},
    {"split_date.csv", {"--lag", "600"}, "2024,3,14,11,0,"},
    {"day_of_year.csv",
     {"--lag", "600", "--time", "when", "--time-format", "%Y%j %H%M"},
     "2024074 1005,"},
    {"newest_first.csv", {"--lag", "600"}, "time,price\n2024-03-14 10:25,", ",([0-9.]+)$", true},
    {"clocks_go_back.csv", {"--lag", "1h", "--time-zone", "Europe/Berlin"}, "02:30,"},
    {"fast_scope.csv", {"--lag", "8e-10"}, "4E-10,"},
    {"scope_index.csv", {"--lag", "4us"}, "X,CH1\n0,1.5\n1,"},
    {"bench_run.lvm", {"--lag", "0.5"}, "X_Value,Voltage,Comment\n"},
    {"logger.dat",
     {"--lag", "600"},
     "TIMESTAMP,RECORD,BattV,AirT\n2024-03-14 10:00:00,4100,12.15,1.5\n2024-03-14 10:05:00,4101,"},
    {"river_gauge.rdb", {"--lag", "600"}, "1001_00060_cd\nXYZ,01234567,", "EDT,(.*),P"},
    {"buoy.txt", {"--lag", "600"}, "2024,03,14,10,15,,", ",([0-9.]+)$", true},
    {"bad_first_row.csv", {"--lag", "600", "--skip-bad"}, "-300,1,\n", R"(^\d+,.*,(.+))"},
    {"units_in_cells.csv", {"--lag", "600"}, "1.5 °C,40%\n", ",([0-9.]+) °C,[0-9.]+%$"},
    {"labelled_values.txt",
     {"--lag", "600", "--dt", "300"},
     "temp:1.5,light:300\n",
     "temp:(.*),light"},
    {"array.json", {"--lag", "600"}, "\"time\": 300,", R"("temp": (.*)\})"},
};

class RealFileTest : public ::testing::TestWithParam<RealFile> {};

TEST_P(RealFileTest, GivesTheRightResultWithNoWarning) {
  const RealFile& file = GetParam();
  const Finished run = FilterWith(file.flags + Words{InputPath(file.name), "--quiet"});
  std::vector<double> outputs = NumbersIn(run.out, file.pattern);
  if (file.is_newest_first) std::ranges::reverse(outputs);
  EXPECT_THAT(outputs, Near(Lagged(), 1e-12)) << run.out;
  EXPECT_THAT(run.out, HasSubstr(file.kept));
  if (file.name != "bad_first_row.csv") {
    EXPECT_EQ(run.err, "");
  }
  const Finished packed = RunToEnd({"gzip", "-c", InputPath(file.name)});
  EXPECT_EQ(FilterWith(file.flags, packed.out).out, run.out);
}

TEST_P(RealFileTest, InspectsFlagsGiveTheSameOutput) {
  const RealFile& file = GetParam();
  const Words lag(file.flags.begin(), file.flags.begin() + 2);
  const Words reading(file.flags.begin() + 2, file.flags.end());
  const Finished inspected = RunToEnd(kLeadlag + Words{"inspect", InputPath(file.name)} + reading);
  std::string pins;
  for (const std::string& line : Words(absl::StrSplit(inspected.out, '\n'))) {
    if (const size_t at = line.find("  --"); at != std::string::npos) pins += line.substr(at);
  }
  ASSERT_THAT(pins, HasSubstr("--columns"));
  const bool keeps_flags = reading == Words{"--skip-bad"} || reading == Words{"--dt", "300"};
  const Finished pinned =
      RunToEnd(Words{"sh", "-c", "\"$0\" \"$@\"" + pins} + kLeadlag +
               Words{"filter", InputPath(file.name)} + (keeps_flags ? file.flags : lag));
  EXPECT_EQ(pinned.out, FilterWith(file.flags + Words{InputPath(file.name)}).out)
      << pins << pinned.err;
}

INSTANTIATE_TEST_SUITE_P(Inputs, RealFileTest, ::testing::ValuesIn(kFiles), [](const auto& test) {
  return test.param.name.substr(0, test.param.name.find('.'));
});

TEST(RealFilesTest, SentinelsAreMissingSamples) {
  EXPECT_EQ(
      FilterWith({"--lag", "600", InputPath("sentinels.csv")}).out,
      FilterWith({"--lag", "600"}, "time,flow\n0,1.5\n300,2.25\n600,\n900,3.5\n1200,\n1500,2\n")
          .out);
}

TEST(RealFilesTest, AStringWithANewlineIsInOnePoint) {
  for (const Words& format : {Words{}, Words{"--format", "influx"}}) {
    const Finished run =
        FilterWith(format + Words{"--lag", "600", InputPath("string_with_newline.lp")});
    EXPECT_THAT(run.out, StartsWith("pump,id=1 flow=1.5,note=\"line one\nx y=7 5\" 0\n"));
    EXPECT_THAT(NumbersIn(run.out, "flow=([0-9.]+)"), Near(Lagged({1.5, 2.25}), 1e-12));
  }
}

TEST(RealFilesTest, SaysWhatWasUnderstoodAtEachLevel) {
  EXPECT_EQ(FilterWith({"--lag", "600", InputPath("two_radios.jsonl")}).err,
            R"(leadlag: time from "time" as dates, a step of 300 s; series by "id"; filtering )"
            R"("temperature_C"; passing "model", "channel", "battery_ok" through)"
            "\n");
  const Words lines =
      absl::StrSplit(FilterWith({"--lag", "600", "--format", "influx"}, "m v\n").err, '\n');
  EXPECT_THAT(lines, ElementsAre(StartsWith("I! "), StartsWith("W! "), ""));
}

TEST(RealFilesTest, ALongInputThatIsNewestFirstIsItsReverse) {
  Words rows;
  for (int n = 0; n < 60'000; ++n)
    rows.push_back(fmt::format("{},{},{},{} V\n", n / 3, "abc"[n % 3], n * 7 % 11, n % 13));
  const auto filtered = [&](const Words& flags) {
    std::string input = "time,sensor,u,v\n";
    for (const std::string& row : rows) input += row;
    std::ranges::reverse(rows);
    return Words(absl::StrSplit(FilterWith(flags, input).out, '\n'));
  };
  for (const Words& flags : {Words{"--lag", "9"}, Words{"--lowpass", "0.1", "--dt", "1"}}) {
    Words forwards = filtered(flags);
    ASSERT_EQ(forwards.size(), rows.size() + 2);
    std::reverse(forwards.begin() + 1, forwards.end() - 1);
    EXPECT_TRUE(filtered(flags) == forwards);
  }
  EXPECT_THAT(FilterWith({"--lag", "9"}, "time,v\n9,1\n8,1\n7,1\n6,x\n5,1\n"),
              FieldsAre(1, "", HasSubstr("line 5")));
}

TEST(RealFilesTest, GzipIsBoundedAndChecked) {
  const auto packed = [](const std::string& command) {
    return RunToEnd({"sh", "-c", command + " | gzip"}).out;
  };
  const Words flags = {"--tf", "2", "--dt", "1"};
  const std::string one = packed("echo 1");
  EXPECT_EQ(FilterWith(flags, one + one + std::string(9, '\0')).out, "2\n2\n");
  EXPECT_THAT(FilterWith(flags, one.substr(0, one.size() - 1)).err, HasSubstr("cut short"));
  EXPECT_THAT(FilterWith(flags, one + "junk").err, HasSubstr("damaged"));
  EXPECT_THAT(FilterWith(flags + Words{"--format", "influx"},
                         packed("head -c 70M /dev/zero | tr '\\0' ' '")),
              FieldsAre(1, "", HasSubstr("200 times")));
}

TEST(RealFilesTest, BinaryFilesAreNamed) {
  using std::string_literals::operator""s;
  for (const auto& [start, name] :
       std::vector<std::pair<std::string, std::string>>{{"PAR1\x15\x04", "Parquet"},
                                                        {"PK\x03\x04", "Excel"},
                                                        {"RIFF\x24\0\0\0WAVEfmt "s, "WAV"},
                                                        {"\x89HDF\r\n", "HDF5"},
                                                        {std::string(40, '\x01'), "binary"}}) {
    EXPECT_THAT(FilterWith({"--lag", "1"}, start),
                FieldsAre(1, "", AllOf(HasSubstr(name), Not(HasSubstr("--encoding")))));
  }
  EXPECT_EQ(FilterWith({"--tf", "2", "--dt", "1"}, "PAR1\n3\n").out, "PAR1\n6\n");
}

// Waits for the answer to each row from the `held`th on, so that the pipe is certainly quiet.
Finished LineByLine(const Words& flags, const std::string& text, size_t held = 0) {
  Process process(kLeadlag + Words{"filter"} + flags);
  const Words lines = absl::StrSplit(text, '\n', absl::SkipEmpty());
  std::string out;
  for (size_t sent = 0, answered = 0; sent < lines.size();) {
    process.Write(lines[sent++] + "\n");
    if (sent == held) std::this_thread::sleep_for(std::chrono::milliseconds(200));
    for (; answered < sent && sent != held; ++answered) out += process.ReadLine() + "\n";
  }
  process.CloseInput();
  return {process.Wait(), out, process.Errors()};
}

TEST(LivePipeTest, GivesWhatAFileGives) {
  for (const auto& [name, held] : {std::pair("bad_first_row.csv", 2),
                                   {"two_sensors.csv", 0},
                                   {"two_radios.jsonl", 0},
                                   {"ids_and_flags.csv", 0},
                                   {"hour_stamps.csv", 0},
                                   {"split_date.csv", 0},
                                   {"units_in_cells.csv", 0}}) {
    const Words flags = {"--lag", "2h", "--skip-bad"};
    const Finished live = LineByLine(flags, ReadFile(InputPath(name)), held);
    EXPECT_EQ(live.out, FilterWith(flags + Words{InputPath(name)}).out) << name;
    EXPECT_THAT(live.err, Not(HasSubstr("could not show"))) << name;
  }
}

TEST(LivePipeTest, APreambleThatLooksLikeDataIsWaitedOut) {
  const Words flags = {"--lag", "0.5"};
  const std::string text = ReadFile(InputPath("bench_run.lvm"));
  const size_t cut = text.find("Separator");
  Process process(kLeadlag + Words{"filter"} + flags);
  process.Write(text.substr(0, cut));
  std::this_thread::sleep_for(std::chrono::milliseconds(150));
  process.Write(text.substr(cut));
  process.CloseInput();
  EXPECT_EQ(process.ReadAll(), FilterWith(flags, text).out);

  Process stalled(kLeadlag + Words{"filter"} + flags);
  stalled.Write(text.substr(0, cut));
  EXPECT_EQ(stalled.Wait(), 2);
  EXPECT_THAT(stalled.Errors(), HasSubstr("2 lines that the pipe has had"));
}

TEST(LivePipeTest, OrSaysWhatItCouldNotTell) {
  const std::string titled = "Boiler,log\ntime,a,b\n0,1,2\n";
  EXPECT_THAT(LineByLine({"--lag", "9"}, titled, 2).err, HasSubstr("give --skip 1"));
  EXPECT_EQ(FilterWith({"--lag", "9", "--skip", "1"}, titled).out, "time,a,b\n0,1,2\n");
  EXPECT_THAT(LineByLine({"--lag", "600"}, ReadFile(InputPath("newest_first.csv"))).err,
              HasSubstr("start again with --rows newest-first"));
  EXPECT_THAT(LineByLine({"--lag", "9"}, "time,where,v\n0,a,1\n1,b,50\n2,a,1\n3,b,50\n").err,
              HasSubstr("start again with --key where"));
}

// Each fixture was made by 9cdfd1f, which filtered `seq` too, took both sensors as one series, and
// kept "Küche" decomposed. Never write them again.
TEST(SavedSeriesTest, CarryOnWhateverIsNowGuessed) {
  const Scratch scratch;
  const auto carry_on = [&](const std::string& name, const Words& flags, const std::string& input) {
    const std::string state =
        scratch.Write(name, ReadFile(DataPath("format1/" + name + ".statefile")));
    return FilterWith(
        flags + Words{"--tf", "1/s", "--dt", "1", "--method", "backward-euler", "--state", state},
        input);
  };
  EXPECT_THAT(carry_on("unkeyed", {}, "sensor,seq,v\na,8,1\nb,9,1\n"),
              FieldsAre(0, "sensor,seq,v\na,8,6\nb,9,7\n", HasSubstr("--key sensor")));
  EXPECT_EQ(carry_on("decomposed", {"--key", "k"}, "k,v\nK\u00fcche,1\nKu\u0308che,1\n").out,
            "k,v\nK\u00fcche,6\nKu\u0308che,7\n");
  scratch.Write("sessions.db", ReadFile(DataPath("format1/decomposed.db")));
  EXPECT_EQ(FilterWith({"--tf", "1/s", "--dt", "1", "--method", "backward-euler", "--key", "k",
                        "--session", "s", "--state-dir", scratch.path()},
                       "k,v\nK\u00fcche,1\n")
                .out,
            "k,v\nK\u00fcche,6\n");
}

}  // namespace
}  // namespace leadlag::testing
