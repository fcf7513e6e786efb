// Each piece of advice about an input works when it is followed.
#include "tests/support/matchers.h"
#include "tests/support/tables.h"

namespace leadlag::testing {
namespace {

// One row for each of the samples, with the next of `firsts` before it.
std::string Rows(const std::string& header, const Words& firsts) {
  std::string text = header + "\n";
  for (size_t n = 0; n < kSamples.size(); ++n)
    text += firsts[n % firsts.size()] + "," + std::to_string(kSamples[n]) + "\n";
  return text;
}

const Words kSeconds = {"0", "1", "2", "3", "4", "5"};

struct Advice {
  std::string input;
  Words flags;
  // As it is printed.
  std::string cure;
  std::vector<double> outputs = Lagged();
  // Where the advice leaves a choice, or takes flags away, the whole of the second try.
  Words instead;
};

std::vector<Advice> AllAdvice() {
  const Words lag = {"--lag", "2"};
  const Words stepped = {"--lag", "2", "--dt", "1"};
  std::vector<double> four_times;
  for (int i = 0; i < 4; ++i) four_times.insert(four_times.end(), kSamples.begin(), kSamples.end());
  const std::string coarse = ReadFile(InputPath("coarse_clock.csv"));
  const std::vector<double> two_sensors = {1.5, 1.5, 1.5, 4, 4, 4};
  return {
      {coarse, {"--lag", "0.5"}, "--rate 4", Lagged(four_times)},
      {coarse,
       {"--lag", "0.5", "--rate", "9"},
       "--rate 4",
       Lagged(four_times),
       {"--lag", "0.5", "--rate", "4"}},
      {ReadFile(InputPath("clocks_go_back.csv")), {"--lag", "1h"}, "--time-zone Europe/Berlin"},
      {Rows("time,v", {"2024-03-31 00:00", "2024-03-31 01:00", "2024-03-31 03:00",
                       "2024-03-31 04:00", "2024-03-31 05:00", "2024-03-31 06:00"}),
       {"--lag", "2h"},
       "--time-zone Europe/Berlin"},
      {Rows("time,v", kSeconds), {"--lag", "2", "--dt", "3"}, "leave out --dt", Lagged(), lag},
      {ReadFile(InputPath("fast_scope.csv")),
       {"--lag", "8e-10", "--dt", "1e-9"},
       "--dt 4e-10",
       Lagged(),
       {"--lag", "8e-10", "--dt", "4e-10"}},
      {Rows("time,v", {"0", "1e-10", "2e-10", "3e-10", "19e-10", "20e-10"}),
       {"--lag", "8e-10"},
       "--dt 4e-10"},
      {ReadFile(InputPath("scope_index.csv")),
       {"--lag", "4us", "--dt", "1us"},
       "--dt 2e-06",
       Lagged(),
       {"--lag", "4us", "--dt", "2e-06"}},
      {Rows("sample,v", kSeconds), lag, "--time sample"},
      {Rows("w,v", {"5", "4"}), lag, "--dt", Lagged(), stepped},
      {Rows("x,v", {"0", "2", "4", "6", "8", "10"}),
       {"--lag", "4"},
       "--time",
       Lagged(),
       {"--lag", "4", "--time", "x"}},
      {Rows("time,v", {"1/2/24", "2/2/24", "3/2/24", "4/2/24", "5/2/24", "6/2/24"}),
       {"--lag", "2d"},
       "--date-order dmy"},
      {Rows("time,v",
            {"200000000", "200000001", "200000002", "200000003", "200000004", "200000005"}),
       lag, "--time-unit s"},
      {Rows("time,v", {"1h0", "1h1", "1h2", "1h3", "1h4", "1h5"}),
       {"--lag", "2min"},
       "--time-format",
       Lagged(),
       {"--lag", "2min", "--time-format", "%Hh%M"}},
      {Rows("w,v", {"1.5 V", "2.5 mV"}), stepped, "--exclude w"},
      {Rows("w,v", {"<1", "<2", "<1"}), stepped, "--exclude w"},
      {Rows("w,v", {"1", "2", "oops"}), stepped, "--skip-bad"},
      {"id,v\n7,1.5\n7,1.5\n7,1.5\n9,4\n9,4\n9,4\n", stepped, "--key id", two_sensors},
      {"v\n1\n1\n1\n32767\n", stepped, "--missing 32767", {1, 1, 1}},
      {"v\n1\n-9999\n", stepped, "--missing none", Lagged({1, -9999})},
      {"a\tb\n5\t1,500\n", stepped, "--decimal comma", {1.5}},
      {"\xCF\xF0\xE8\xE2\xE5\xF2\n1.5\n",
       stepped,
       "--encoding",
       {1.5},
       stepped + Words{"--encoding", "cp1251"}},
      {Rows("note,v", {"=1+1"}), stepped, "--spreadsheet"},
  };
}

TEST(AdviceTest, EachPieceWorksWhenItIsFollowed) {
  for (const Advice& advice : AllAdvice()) {
    SCOPED_TRACE(advice.input);
    const Finished first = FilterWith(advice.flags, advice.input);
    EXPECT_THAT(first.err, HasSubstr(advice.cure));
    for (const std::string unhelpful : {"--skip-bad", "leave out --dt"}) {
      if (advice.cure == unhelpful) continue;
      EXPECT_THAT(first.err, Not(HasSubstr(unhelpful)));
    }
    const Words flags = advice.instead.empty()
                            ? advice.flags + Words(absl::StrSplit(advice.cure, ' '))
                            : advice.instead;
    const Finished second = FilterWith(flags + Words{"--quiet"}, advice.input);
    EXPECT_EQ(second.status, 0);
    EXPECT_THAT(NumbersIn(second.out), Near(advice.outputs, 1e-11)) << second.out;
    if (advice.cure == "--skip-bad") continue;
    EXPECT_EQ(second.err, "");
  }
}

TEST(AdviceTest, SoDoesThatForALivePipeOrAPassedColumn) {
  std::vector<double> reversed = Lagged();
  std::ranges::reverse(reversed);
  EXPECT_THAT(NumbersIn(FilterWith({"--lag", "600", "--rows", "newest-first"},
                                   ReadFile(InputPath("newest_first.csv")))
                            .out),
              Near(reversed, 1e-12));
  const Words doubled = {"--tf", "2", "--dt", "1"};
  const std::string record = R"({"a":1,"b":"2"})";
  EXPECT_THAT(FilterWith(doubled, record).err, HasSubstr("--columns"));
  EXPECT_EQ(FilterWith(doubled + Words{"--columns", "a,b"}, record).out, R"({"a":2,"b":4})"
                                                                         "\n");
}

TEST(SpreadsheetTest, FormulasAreToldOfOnceOrKeptAsText) {
  const std::string table = "=h,t,v\n@a,-1,1\n+b(),-0.5,-2\n-,0,3\n\"-2+3,\",1,4\n";
  const Words flags = {"--tf", "1", "--time", "t", "--key", "none", "--quiet"};
  const Finished plain = FilterWith(flags, table);
  EXPECT_EQ(plain.out, table);
  EXPECT_EQ(std::ranges::count(plain.err, '\n'), 1);
  EXPECT_EQ(FilterWith(flags + Words{"--spreadsheet"}, table).out,
            "'=h,t,v\n'@a,-1,1\n'+b(),-0.5,-2\n-,0,3\n\"'-2+3,\",1,4\n");
}

}  // namespace
}  // namespace leadlag::testing
