#include "absl/strings/str_replace.h"
#include "tests/support/matchers.h"
#include "tests/support/reading.h"

namespace leadlag::testing {
namespace {

using absl::StrReplaceAll;

const std::string kClean =
    "time,place,temp,load\n0.5,café,20.5,1200.25\n1,café,-21.25,1300\n2.25,café,,999\n";
const std::string kDoubled =
    "time,place,temp,load\n0.5,café,41,2400.5\n1,café,-42.5,2600\n2.25,café,,1998\n";

std::string Utf16(const std::string& latin1, bool big_endian) {
  std::string wide;
  for (const char c : latin1) wide += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return wide;
}

std::string OutputOf(const std::string& input, const client::ReadOptions& options = {}) {
  const absl::StatusOr<Reading> reading = ReadInput(input, options);
  return reading.ok() ? reading->output : reading.status().ToString();
}

std::map<std::string, std::string> Variants() {
  const std::string latin1 = StrReplaceAll(kClean, {{"é", "\xE9"}});
  const std::string german = StrReplaceAll(kClean, {{",", ";"}, {".", ","}});
  const std::string tabs = StrReplaceAll(kClean, {{",", "\t"}});
  const auto with = [](absl::string_view from, absl::string_view to) {
    return StrReplaceAll(kClean, {{from, to}});
  };
  return {
      {"Utf8Mark", "\xEF\xBB\xBF" + kClean},
      {"Utf16", "\xFF\xFE" + Utf16(latin1, false)},
      {"Utf16BigEndian", "\xFE\xFF" + Utf16(latin1, true)},
      {"Utf16WithNoMark", Utf16(latin1, false)},
      {"Windows1252", latin1},
      {"WindowsLineEnds", with("\n", "\r\n")},
      {"MacLineEnds", with("\n", "\r")},
      {"NoFinalLineEnd", kClean.substr(0, kClean.size() - 1)},
      {"ControlZ", kClean + "\x1A"},
      {"Semicolons", with(",", ";")},
      {"Tabs", tabs},
      {"Bars", with(",", "|")},
      {"Spaces", StrReplaceAll(kClean, {{",,", " NA "}, {",", "   "}, {"\n", "\n  "}})},
      {"SpaceAfterCommas", with(",", ", ")},
      {"DeclaredSeparator", "sep=;\n" + with(",", ";")},
      {"DecimalCommas", german},
      {"DecimalCommasWithTabs", StrReplaceAll(tabs, {{".", ","}})},
      {"QuotedDecimalCommas",
       "\"" + StrReplaceAll(german, {{";", "\",\""}, {"\n", "\"\n\""}}) + "\"\n"},
      {"ThousandsCommas",
       StrReplaceAll(kClean, {{"1200.25", "\"1,200.25\""}, {"1300", "\"1,300\""}})},
      {"ThousandsPoints", StrReplaceAll(german, {{"1200", "1.200"}, {"1300", "1.300"}})},
      {"ThousandsSpaces", StrReplaceAll(german, {{"1200", "1\u00a0200"}})},
      {"Exponents", with("20.5", "+2.05E+01")},
      {"TypographicMinus", with("-", "−")},
      {"AccountantsMinus", with("-21.25", "(21.25)")},
      {"TrailingSeparators", with("\n", ",\n")},
      {"EmptyRows", with("\n", "\n\n,,,\n  \n")},
      {"Comments", "# exported\n" + with("1300\n", "1300\n# paused, 5,6,7\n// again\n")},
      {"HeaderInAComment", "# " + kClean},
      {"Title", "Boiler log, week 12\n\n" + kClean},
      {"PaddedTitle", "Boiler log,,,\n,,,\n" + kClean},
      {"Preamble", "Model,DS1054\nSample Interval,1e-3\nPoints,3\nDate,2024-03-01\n\n" + kClean},
      {"UnitsRow", with("load\n", "load\ns,,°C,kW\n")},
      {"UnitsRowOfDashes", with("load\n", "load\n,,-,-\n")},
      {"RepeatedHeader", with("1300\n", "1300\ntime,place,temp,load\n")},
      {"Totals", kClean + "Total,,1,2\n"},
      {"MissingAsNaN", with(",,", ",NaN,")},
      {"MissingAsNull", with(",,", ",null,")},
      {"MissingAsUnknown", with(",,", ",unknown,")},
      {"MissingAsUnavailable", with(",,", ",Unavailable,")},
  };
}

class VariantTest : public ::testing::TestWithParam<std::pair<const std::string, std::string>> {};

TEST_P(VariantTest, ReadsAsTheCleanFileDoes) {
  const Reading reading = Must(ReadInput(GetParam().second));
  EXPECT_EQ(reading.output, kDoubled);
  EXPECT_THAT(reading.series.at(0).times_ns,
              ElementsAre(500'000'000, 1'000'000'000, 2'250'000'000));
}

INSTANTIATE_TEST_SUITE_P(Table, VariantTest, ::testing::ValuesIn(Variants()),
                         [](const auto& test) { return test.param.first; });

TEST(TableTest, ReadsTablesWithOddOrNoHeaders) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {" 2.07e+03\n 1\n", "4140\n2\n"},
      {"1,2\n3,4\n", "2,4\n6,8\n"},
      {"1.5 2\n3\t4\n", "3,4\n6,8\n"},
      {"1,5 2,5\n3,5 4\n", "3,5\n7,8\n"},
      {"value\n1,5\n2,5\n", "value\n3\n5\n"},
      {"NA\n1\n\n\"\"\n", "nan\n2\nnan\n"},
      {"a,b\n1,2\n,\n3\n", "a,b\n2,4\n,\n6,\n"},
      {"v,v,\n1,2,3\n", "v,v,\n2,4,6\n"},
      {",v\n0,5\n1,6\n", ",v\n0,10\n1,12\n"},
      {"x-axis,1,2\nsecond,Volt,Volt\n0,1,2\n1,1,2\n", "x-axis,1,2\n0,2,4\n1,2,4\n"},
      {"Time (s)  Motor speed\n0  5\n1  6\n", "Time (s),Motor speed\n0,10\n1,12\n"},
      {"2024-03-01 10:00:00 5\n2024-03-01 10:00:01 6\n",
       "2024-03-01 10:00:00,10\n2024-03-01 10:00:01,12\n"},
      {"n,v\n\"a,\"\"b\"\"\nc\",1\n#2,2\n=1+1,3\n", "n,v\n\"a,\"\"b\"\"\nc\",2\n#2,4\n=1+1,6\n"},
      {"a,b\n#N/A,1\n1,2\n", "a,b\n,2\n2,4\n"},
      {"a,b\n", "a,b\n"},
      {"", ""},
  };
  for (const auto& [input, output] : cases) EXPECT_EQ(OutputOf(input, kFixedStep), output) << input;
}

TEST(TableTest, AColumnThatStartsEmptyMayTurnOutEitherWay) {
  EXPECT_EQ(Must(ReadInput("v,note,w\n1,,\n2,hi,3\n", kFixedStep, "", 7, /*sampled=*/2)).output,
            "v,note,w\n2,,\n4,hi,6\n");
}

TEST(TableTest, KeysColumnsAndAppend) {
  const std::string input = "t,id,a,b\n0,7,1,5\n0,8,2,6\n1,7,3,7\n";
  const Reading reading =
      Must(ReadInput(input, {.keys = {"ID"}, .columns = {"3"}, .append = true}));
  EXPECT_EQ(reading.output, "t,id,a,a_filtered,b\n0,7,1,2,5\n0,8,2,4,6\n1,7,3,6,7\n");
  EXPECT_EQ(reading.series[0].key, "7");
  EXPECT_THAT(reading.series[0].samples, ElementsAre(1, 3));
}

TEST(TableTest, NamesWhatItCannotRead) {
  const std::vector<std::tuple<std::string, client::ReadOptions, std::string>> cases = {
      {"t,v\n0,1\n1,oops\n2,3\n", {}, "line 3, column 2 (\"v\"): \"oops\" is not a number"},
      {"t,v\n0,oops\n1,2\n2,3\n", {}, "line 2, column 2"},
      {"1\n2\noops\n4\n", kFixedStep, "line 3, column 1"},
      {"v\n1\n#DIV/0!\n", kFixedStep, "line 3, column 1"},
      {"#DIV/0!\n1\n2\n", kFixedStep, "line 1, column 1"},
      {"a,b\n#REF!,1\n1,2\n2,3\n", kFixedStep, "line 2, column 1"},
      {"t,w\n0,12.5 V\n1,12.5 V\n2,3 mV\n", {}, "line 4, column 2"},
      {"time,v\n0,1\nsoon,2\n2,3\n", {}, "line 3, column 1 (\"time\"): \"soon\" is not a time"},
      {"t,v\n0,1\n1,2,3\n2,3\n3,4\n", {}, "line 3, column 3"},
      {"t,v\n0,1\n\"1,2\n", {}, "line 3: a quote is opened"},
      {"a\tb\n1,234\t5\n", kFixedStep, "--decimal"},
      {"1,5\n2,05\n", kFixedStep, "one number or two"},
      {"n,v\n\xCF\xF0\xE8\xE2\xE5\xF2,1\n", kFixedStep, "--encoding"},
      {"PK\x03\x04 sheet", kFixedStep, "spreadsheet"},
      {"a,b\n5,1\n3,2\n", {}, "no time column"},
      {"a\nb\nc\n", kFixedStep, "no numbers"},
      {"t,v\n0,1\n", {.columns = {"w"}}, "one of \"t\", \"v\""},
      {"t,v,v\n0,1,2\n", {.columns = {"v"}}, "give its number"},
  };
  for (const auto& [input, options, cause] : cases)
    EXPECT_THAT(OutputOf(input, options), HasSubstr(cause)) << input;
}

TEST(TableTest, FlagsSettleWhatIsInDoubt) {
  EXPECT_EQ(OutputOf("a\tb\n1,234\t5\n", {.step_seconds = 1, .mark = client::DecimalMark::kPoint}),
            "a,b\n2468,10\n");
  EXPECT_EQ(OutputOf("1,5\n2,05\n", {.step_seconds = 1, .mark = client::DecimalMark::kComma}),
            "3\n4.1\n");
  EXPECT_EQ(Must(ReadInput("n,v\n\xE4\xE0,1\n", kFixedStep, "cp1251")).output, "n,v\nда,2\n");
  const Reading skipped = Must(ReadInput("t,v\n0,1\n1,oops\n2,3\n", {.skip_bad_cells = true}));
  EXPECT_EQ(skipped.output, "t,v\n0,2\n1,\n2,6\n");
  EXPECT_THAT(skipped.warnings, HasSubstr("line 3, column 2"));
}

}  // namespace
}  // namespace leadlag::testing
