// --plot.
#include <cmath>
#include <filesystem>
#include <numbers>

#include "tests/support/files.h"
#include "tests/support/matchers.h"
#include "tests/support/process.h"

namespace leadlag::testing {
namespace {

std::string Plot(const Words& command, const std::string& input = "") {
  const Scratch scratch;
  const Finished run = RunToEnd(kLeadlag + command + Words{"--plot", scratch.Path("p.svg")}, input);
  EXPECT_EQ(run.status, 0) << run.err;
  return ReadFile(scratch.Path("p.svg"));
}

// The line before its name in the last legend that has it.
std::string PathOf(const std::string& svg, const std::string& label) {
  const size_t name = svg.rfind(">" + label + "</text>");
  const size_t start = svg.rfind("<path", name);
  return name == std::string::npos ? "" : svg.substr(start, svg.find('\n', start) - start);
}

TEST(PlotTest, IsWellFormedWhateverTheText) {
  const Scratch scratch;
  const std::string plot = scratch.Path("plot.svg");
  std::string table = "<script>&\x01]]>\n";
  for (int i = 0; i < 50'000; ++i) table += i == 31'234 ? "1000\n" : "0\n";
  for (const Words& command :
       {Words{"design", "--lowpass", "5", "--rate", "100"},
        Words{"analyze", "--tf", "0", "--dt", "1"}, Words{"filter", "--lag", "500", "--dt", "1"}}) {
    ASSERT_EQ(RunToEnd(kLeadlag + command + Words{"--plot", plot}, table).status, 0);
    EXPECT_EQ(RunToEnd({"xmllint", "--noout", plot}).status, 0);
  }
  EXPECT_THAT(ReadFile(plot), AllOf(HasSubstr("&lt;script&gt;&amp;"), HasSubstr(">1000</text>")));
  EXPECT_LT(ReadFile(plot).size(), 100'000);
}

TEST(PlotTest, AMethodKeepsItsColourWhateverItsRank) {
  const std::string lowpass = Plot({"analyze", "--lowpass", "5", "--rate", "100"});
  const std::string notch = Plot({"analyze", "--notch", "10", "--rate", "100"});
  EXPECT_NE(lowpass.rfind(">matched<") < lowpass.rfind(">foh<"),
            notch.rfind(">matched<") < notch.rfind(">foh<"));
  for (const std::string method : {"optimum", "matched", "foh", "fit"}) {
    const std::string stroke = PathOf(lowpass, method).substr(0, 22);
    EXPECT_THAT(PathOf(notch, method), AllOf(HasSubstr("stroke=\"#"), HasSubstr(stroke)));
  }
  EXPECT_THAT(lowpass, AllOf(HasSubstr(">Nyquist, 50 Hz<"), HasSubstr("the band, to 10 Hz<")));
}

TEST(PlotTest, ADesignHasItsPolesAndZeros) {
  const std::string svg =
      Plot({"design", "--lowpass", "5", "--order", "3", "--rate", "100", "--method", "tustin"});
  // Tustin puts all three zeros at -1. Each cross has two strokes, and the legend has one.
  EXPECT_THAT(svg, HasSubstr(">3 zeros<"));
  EXPECT_EQ(std::ranges::count(PathOf(svg, "poles"), 'l'), 2 * 4);
}

TEST(PlotTest, MarksBadSamplesOnEveryPath) {
  std::string table = "time_s,v\n";
  for (int i = 0; i < 30'000; ++i)
    table += std::to_string(i == 9'000 ? 5 : 20 * i) + (i % 10'000 == 7 ? ",\n"
                                                        : i == 20'000   ? ",-127\n"
                                                                        : ",1\n");
  // The grid takes several pages.
  for (const Words& way : {Words{}, Words{"--every", "1"}, Words{"--zero-phase"}}) {
    const std::string svg = Plot(Words{"filter", "--lag", "100", "--valid", "0:5"} + way, table);
    EXPECT_THAT(svg,
                AllOf(HasSubstr(">3 missing<"), HasSubstr(">1 late<"), HasSubstr(">1 rejected<")));
    EXPECT_EQ(std::ranges::count(PathOf(svg, "3 missing"), 'v'), 3 + 1);
  }
}

TEST(PlotTest, SpectraNameAToneAtUnevenTimes) {
  std::string table = "time_s,v\n";
  for (int i = 0; i < 20'000; ++i) {
    const double time = (i + 0.2 * std::sin(i * i)) / 1000;
    table += std::to_string(time) + "," +
             std::to_string(7 + std::sin(2 * std::numbers::pi * 12.34 * time)) + "\n";
  }
  EXPECT_THAT(Plot({"filter", "--lag", "1", "--spectra"}, table), HasSubstr(">12.34 Hz<"));
  EXPECT_THAT(Plot({"filter", "--lag", "1", "--dt", "1", "--spectra"}, "1\n2\n"),
              HasSubstr("too few samples"));
}

TEST(PlotTest, ANameThatPromisesAnotherFormatIsRefused) {
  const Scratch scratch;
  for (const std::string command : {"design", "analyze", "filter"}) {
    const Finished run = RunToEnd(
        kLeadlag + Words{command, "--lag", "1", "--dt", "0.1", "--plot", scratch.Path("x.PNG")},
        "1\n");
    EXPECT_THAT(run, ::testing::FieldsAre(2, "", HasSubstr("plots are SVG")));
    EXPECT_FALSE(std::filesystem::exists(scratch.Path("x.PNG")));
  }
}

}  // namespace
}  // namespace leadlag::testing
