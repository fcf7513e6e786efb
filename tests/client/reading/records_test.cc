// JSON Lines and line protocol.
#include "absl/strings/str_replace.h"
#include "tests/support/matchers.h"
#include "tests/support/reading.h"

namespace leadlag::testing {
namespace {

const std::string kCleanRecords =
    "{\"ts\":1,\"place\":\"café\",\"v\":1.5}\n{\"ts\":2,\"place\":\"café\",\"v\":null}\n";

TEST(JsonLinesTest, ReadsEveryVariantAsTheCleanFile) {
  const auto with = [](absl::string_view from, absl::string_view to) {
    return absl::StrReplaceAll(kCleanRecords, {{from, to}});
  };
  std::string utf16 = "\xFF\xFE";
  for (const char c : with("é", "\xE9")) utf16 += std::string{c, '\0'};
  for (const std::string& variant :
       {kCleanRecords, "\xEF\xBB\xBF" + kCleanRecords, utf16, with("é", "\xE9"), with("\n", "\r\n"),
        with("\n", "\n \n"), with("1.5", "15E-1"), with("1.5", "\"1.5\""), with("null", "NaN"),
        with("null", "\"unavailable\""), with("}", ",}"), "// note\n" + kCleanRecords,
        "Boiler log\n" + kCleanRecords, "```json\n" + kCleanRecords + "```\n",
        "[\n" + with("}", "},") + "]\n", "[" + with("}\n{", "}, {") + "]", with("{", "{\r\n\t"),
        "Log\n[" + absl::StrReplaceAll(kCleanRecords, {{",", ",\n  "}, {"}\n{", "\n},{"}}) + "]"}) {
    const auto reading = ReadInput(variant);
    ASSERT_TRUE(reading.ok()) << variant << reading.status();
    EXPECT_EQ(reading->output, with("1.5", "3")) << variant;
    EXPECT_THAT(reading->series.at(0).times_ns, ElementsAre(1'000'000'000, 2'000'000'000));
  }
}

TEST(JsonLinesTest, FiltersNestedFieldsAndLeavesTheRestAsWritten) {
  const std::string line =
      R"({ "Time": "2024-03-14T15:04:05Z", "id": 7, "a": {"x": 1, "y": [2, true]}, "s": "\u00e9\"9" })";
  const Reading reading = Must(ReadInput(line, {.keys = {"id"}}));
  EXPECT_EQ(
      reading.output,
      R"({ "Time": "2024-03-14T15:04:05Z", "id": 7, "a": {"x": 2, "y": [4, true]}, "s": "\u00e9\"9"})"
      "\n");
  EXPECT_EQ(reading.series.at(1).key,
            "7\x1F"
            "a.y.0");
  EXPECT_EQ(
      Must(ReadInput(R"({"ts":1,"a\"":2,"b":3})", {.columns = {"a\""}, .append = true})).output,
      R"({"ts":1,"a\"":2,"b":3,"a\"_filtered":4})"
      "\n");
}

TEST(JsonLinesTest, NamesWhatItCannotRead) {
  EXPECT_THAT(ReadInput(kCleanRecords + "{\"ts\":3,\"v\":}\n"),
              Fails(kFailedPrecondition, "line 3, column 13"));
  EXPECT_THAT(ReadInput(kCleanRecords + "{\"ts\":3,\"v\":\"hot\"}\n"),
              Fails(kFailedPrecondition, "line 3, column 13 (\"v\"): \"hot\""));
  EXPECT_THAT(ReadInput(kCleanRecords + "{\"v\":1}\n"),
              Fails(kFailedPrecondition, "line 3, field \"ts\""));
  EXPECT_THAT(ReadInput(R"({"data": [{"v": 1}, {"v": 2}, {"v": 3}]})"),
              Fails(kFailedPrecondition, "jq -c '.data[]'"));
  EXPECT_THAT(ReadInput("[\n{\n\"ts\": 1,\n\"v\": 1\n},\n{\n\"v\": ]\n}\n]\n"),
              Fails(kFailedPrecondition, "line 6"));
  EXPECT_THAT(ReadInput("{\"a\":" + std::string(100'000, '[')),
              Fails(kFailedPrecondition, "nested"));
}

TEST(LineProtocolTest, EachFieldOfEachTagSetIsASeries) {
  const Reading reading = Must(ReadInput("m,a=1,b=2 x=1,y=2 10\nm,b=2,a=1 x=3 20\nm,a=9 x=4 30\n"));
  EXPECT_EQ(reading.output, "m,a=1,b=2 x=2,y=4 10\nm,b=2,a=1 x=6 20\nm,a=9 x=8 30\n");
  ASSERT_EQ(reading.series.size(), 3);
  EXPECT_THAT(reading.series[0].times_ns, ElementsAre(10, 20));
}

TEST(LineProtocolTest, AMarkAtASeamIsNotPartOfTheMeasurement) {
  const std::string mark = "\xEF\xBB\xBF";
  for (const std::string& seam :
       {mark, mark + mark, std::string(3, '\0') + mark, "\t" + mark + " "}) {
    const Reading reading = Must(ReadInput("m x=1 10\n" + seam + "m x=2 20\n", {}, "UTF-8"));
    EXPECT_EQ(reading.output, "m x=2 10\nm x=4 20\n");
    EXPECT_EQ(reading.series.size(), 1);
  }
}

TEST(LineProtocolTest, MendsAWesternByteWhereverItLiesInAWord) {
  for (size_t length = 1; length <= 24; ++length) {
    const std::string name(length, 'm');
    EXPECT_EQ(Must(ReadInput(name + "\xE9 x=1\n", {}, "", 100)).output, name + "é x=2\n");
  }
}

TEST(LineProtocolTest, ReadsWhatInfluxDbReads) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"m s=\"a \r\n\n# b\rx y=1 \",v=1 5\nm v=2 6\n",
       "m s=\"a \r\n\n# b\rx y=1 \",v=2 5\nm v=4 6\n"},
      {R"(m,path=C:\\ x v=1 5)", R"(m,path=C:\\ x v=2 5)"
                                 "\n"},
      {R"(m s="C:\\",v\\=w=1 5)", R"(m s="C:\\",v\\=w=2 5)"
                                  "\n"},
      {"m,t=caf\xE9 v=1 5", "m,t=caf\xE9 v=2 5\n"},
      {"m,t=\xCF\xF0\xE8\xE2\xE5\xF2 v=1 5", "m,t=\xCF\xF0\xE8\xE2\xE5\xF2 v=2 5\n"},
      {"m s=\"open 5\nm v=1 6\nm s=\"x\",v=2 7\n", "m s=\"open 5\nm v=2 6\nm s=\"x\",v=4 7\n"},
      {"m status_code=200i,v=1 5\nm v=-9999 6\n", "m status_code=200i,v=2 5\n"},
  };
  for (const auto& [input, output] : cases)
    EXPECT_EQ(Must(ReadInput(input, {.format = client::FormatKind::kLineProtocol})).output, output);
}

TEST(PairsTest, AreFilteredWhereTheyStand) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"temp=1.5 light=300\n", "temp=3 light=600\n"},
      {"Booting v2\nTemp: 21.5C, Hum: 40 %\nready\nTemp: nan, Hum: 41 %\n",
       "Booting v2\nTemp: 43C, Hum: 80 %\nready\nTemp: nan, Hum: 82 %\n"},
      {"id:7;mode:auto;v:-1e2\n", "id:7;mode:auto;v:-200\n"},
      {"10:00:01.5 -> x:1\ty:2\n", "10:00:01.5 -> x:2\ty:4\n"},
  };
  for (const auto& [input, output] : cases)
    EXPECT_EQ(Must(ReadInput(input, {.step_seconds = 1})).output, output);
  EXPECT_EQ(Must(ReadInput("Air temp:1\nSoil temp:9\n", {.step_seconds = 1})).series.size(), 2);
  EXPECT_EQ(
      Must(ReadInput("a=1;b=2\n", {.step_seconds = 1, .columns = {"a"}, .append = true})).output,
      "a=1;b=2;a_filtered=2\n");
  EXPECT_THAT(ReadInput("a:1\na:2\na:3\na:1,5\n", {.step_seconds = 1}),
              Fails(kFailedPrecondition, "line 4, column 5: this number has no name"));
}

TEST(PairsTest, ATableWithColonsInItsCellsIsNotPairs) {
  for (const std::string row : {R"("2024-03-14 10:25","2.5")", "host:80,2.5", "host:80,2.5V",
                                "Mar 14 10:25;2.5", "temp: 2.5"})
    EXPECT_THAT(Must(ReadInput(row, {.step_seconds = 1})).output, HasSubstr(",5")) << row;
}

TEST(LineProtocolTest, KeepsTypesAndNeverWritesNaN) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {R"(my\ m,t=a\,b\ c f\ 1=1.5,s="x=1, \"y\" 2",b=t,i=-3i,u=4u 5)",
       R"(my\ m,t=a\,b\ c f\ 1=3,s="x=1, \"y\" 2",b=t,i=-6i,u=8u 5)"
       "\n"},
      {"m i=9223372036854775807i 5", "m i=9223372036854774784i 5\n"},
      {"m a=NaN,b=1,c=1e308 5", "m b=2 5\n"},
      {"m a=1e308 5\nm b=1", "m b=2\n"},
      {"m a=1 5\n# note\nm a=\nm a=1 soon\nm s=\"open 5",
       "m a=2 5\n# note\nm a=\nm a=1 soon\nm s=\"open 5\n"},
  };
  for (const auto& [input, output] : cases)
    EXPECT_EQ(Must(ReadInput(input, {.format = client::FormatKind::kLineProtocol})).output, output);
  EXPECT_EQ(Must(ReadInput("m a=1i,b=2i 5", {.columns = {"a"}, .append = true})).output,
            "m a=1i,a_filtered=2,b=2i 5\n");
  EXPECT_EQ(Must(ReadInput("m a=1i 5", {.integers_as_floats = true})).output, "m a=2 5\n");
}

}  // namespace
}  // namespace leadlag::testing
