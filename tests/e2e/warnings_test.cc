// A filter's warnings reach its user by every path, and a former default carries on.
#include <csignal>

#include "leadlag/filter.h"
#include "tests/support/cases.h"
#include "tests/support/matchers.h"
#include "tests/support/test_server.h"

namespace leadlag::testing {
namespace {

using ::testing::FieldsAre;
using ::testing::Property;

auto IsOnly(v1::WarningKind kind) { return ElementsAre(Property(&v1::Warning::kind, kind)); }

std::vector<int64_t> TimesAt250Hz(int64_t first, int64_t count) {
  std::vector<int64_t> times;
  for (int64_t n = first; n < first + count; ++n) times.push_back(n * 4'000'000);
  return times;
}

TEST(WarningsTest, ReachAnOpenARetuneAndABatchCall) {
  const TestServer server;
  const std::string unsound = "system { expression: '1/(0.001s+1)^4' } rate_hz: 100";
  const auto stream = Must(
      server.Client().Open(OpenOf("filter { system { expression: '1/(s-1)' } rate_hz: 100 }")));
  EXPECT_THAT(stream->opened().filter().warnings(), IsOnly(v1::WARNING_KIND_UNSTABLE));
  EXPECT_THAT(Must(stream->Retune(Proto<v1::FilterSpec>(unsound))).warnings(),
              IsOnly(v1::WARNING_KIND_UNSOUND));
  EXPECT_THAT(stream->warnings(), IsOnly(v1::WARNING_KIND_UNSOUND));
  Must(stream->Retune(Proto<v1::FilterConfig>(kLowpass).filter()));
  EXPECT_THAT(stream->warnings(), IsEmpty());
  EXPECT_THAT(Must(server.Client().FilterBatch(Proto<v1::FilterBatchRequest>(
                       "config { filter { " + unsound + " } } blocks { samples: 1 }")))
                  .filter()
                  .warnings(),
              IsOnly(v1::WARNING_KIND_UNSOUND));
}

TEST(WarningsTest, AStreamHearsOfItsStepsOnce) {
  const TestServer server;
  const std::string notch = "filter { system { notch { frequency_hz: 50 } } }";
  const auto stream = Must(server.Client().Open(OpenOf(notch)));
  int heard = 0;
  for (int64_t n = 0; n < 200; ++n)
    heard += Must(stream->Filter(BatchOf({1}, "", TimesAt250Hz(n, 1)))).warnings_size();
  EXPECT_EQ(heard, 1);
  EXPECT_THAT(stream->warnings(), IsOnly(v1::WARNING_KIND_UNSOUND_AT_STEPS));

  auto request = Proto<v1::FilterBatchRequest>("config { " + notch + " }");
  *request.mutable_blocks() = BatchOf(std::vector(9, 1.0), "", TimesAt250Hz(0, 9)).blocks();
  EXPECT_THAT(Must(server.Client().FilterBatch(request)).filter().warnings(),
              IsOnly(v1::WARNING_KIND_UNSOUND_AT_STEPS));
}

TEST(WarningsTest, ReachAFilterInProcess) {
  Filter filter = Must(Filter::Create({design::Notch{50}}));
  EXPECT_THAT(filter.warnings(), IsEmpty());
  std::vector<double> samples(100);
  for (const int64_t first : {0, 100}) Must(filter.Run(samples, TimesAt250Hz(first, 100)));
  EXPECT_THAT(filter.warnings(), ElementsAre(FieldsAre(design::WarningKind::kUnsoundAtSteps,
                                                       HasSubstr("rate_hz = 250"))));
  Must(filter.Retune({"1/(s-1)"}));
  EXPECT_THAT(filter.warnings(),
              ElementsAre(Field(&design::Warning::kind, design::WarningKind::kUnstable)));
}

TEST(WarningsTest, ReachStandardErrorOnce) {
  std::string rows = "time_ms,v\n";
  for (int n = 0; n < 50'000; ++n) rows += std::to_string(4 * n) + ",1\n";
  const Finished run = RunToEnd(kLeadlag + Words{"filter", "--quiet", "--notch", "50"}, rows);
  EXPECT_THAT(run.err, HasSubstr("give --rate 250"));
  EXPECT_EQ(std::ranges::count(run.err, '\n'), 1);
  EXPECT_EQ(
      RunToEnd(kLeadlag + Words{"filter", "--quiet", "--notch", "50", "--rate", "250"}, rows).err,
      "");
}

// Both fixtures were made by 9cdfd1f with these flags, from 1, 5 and 2 for the key "a". Its next
// outputs for 7 and 3 are below. Never write them again.
const Words kBandStop = kLeadlag + Words{"filter", "--bandstop", "48,52", "--order", "4",
                                         "--rate", "1000",       "--key", "k"};
constexpr std::array kFormerOutputs = {6.5591140090217905, 2.399224641010078};

// The outputs for 5 and 7, from the first of 1, 5, 2 and 7.
using TwoOutputs = std::array<double, 2>;
constexpr TwoOutputs kByOptimum = {4.874856415799289, 6.5591140090217905};
constexpr TwoOutputs kByScipy = {4.870779235558686, 6.547570642992129};

void ExpectToCarryOn(const Words& command, const TwoOutputs& of_new_series) {
  const std::array inputs = {"k,v\na,7\nnew,1\nnew,5\n", "k,v\na,3\nnew,2\nnew,7\n"};
  for (size_t i = 0; i < inputs.size(); ++i) {
    const Finished run = RunToEnd(command, inputs[i]);
    ASSERT_THAT(run, FieldsAre(0, HasSubstr("new,"), HasSubstr("carries on with optimum")));
    EXPECT_NEAR(std::stod(run.out.substr(run.out.find("a,") + 2)), kFormerOutputs[i], 1e-12);
    EXPECT_NEAR(std::stod(run.out.substr(run.out.rfind(',') + 1)), of_new_series[i], 1e-12);
  }
}

TEST(FormerDefaultTest, AStateFileCarriesOn) {
  const Scratch scratch;
  ExpectToCarryOn(
      kBandStop + Words{"--state",
                        scratch.Write("state", ReadFile(DataPath("format1/bandstop.statefile")))},
      kByScipy);
}

TEST(FormerDefaultTest, ASessionCarriesOn) {
  for (const bool has_output : {false, true}) {
    const Scratch scratch;
    scratch.Write("sessions.db", ReadFile(DataPath("format1/bandstop.db")));
    Words command = kBandStop + Words{"--session", "hum", "--state-dir", scratch.path()};
    if (has_output) {
      command = Words{"sh", "-c", R"("$@" -o "$0" && cat "$0")", scratch.Path("out")} + command;
    }
    ExpectToCarryOn(command, kByOptimum);
  }
}

TEST(FormerDefaultTest, ASessionIsWarnedOfUntilItIsRetuned) {
  const Scratch scratch;
  scratch.Write("sessions.db", ReadFile(DataPath("format1/bandstop.db")));
  TestServer server({"--state-dir", scratch.path()});
  const auto open = [&] {
    return Must(server.Client().Open(Proto<v1::Open>("session { name: 'hum' }")));
  };
  auto stream = open();
  EXPECT_THAT(stream->warnings(), IsOnly(v1::WARNING_KIND_FORMER_DEFAULT));
  EXPECT_NEAR(Add(*stream, 7, "a"), kFormerOutputs[0], 1e-12);
  Must(stream->Retune(Proto<v1::FilterSpec>(
      "system { classic { order: 4 bandstop { low_hz: 48 high_hz: 52 } } } rate_hz: 1000")));
  Add(*stream, 1, "new");
  Must(stream->Close());
  server.Stop(SIGTERM);
  server.Start();
  stream = open();
  EXPECT_THAT(stream->warnings(), IsEmpty());
  EXPECT_NEAR(Add(*stream, 5, "new"), kByScipy[0], 1e-12);
}

}  // namespace
}  // namespace leadlag::testing
