#include <xxhash.h>

#include "tests/support/cases.h"
#include "tests/support/files.h"
#include "tests/support/matchers.h"
#include "tests/support/properties.h"
#include "tests/support/sessions.h"
#include "tests/support/signals.h"

namespace leadlag::testing {
namespace {

using session::Session;

absl::StatusOr<OwnedBlock> OnNewSession(const session::SharedFilter& filter,
                                        const OwnedBlock& block, size_t channels = 1) {
  session::Budget budget;
  const auto session =
      Must(Session::Create(filter, {.channels = channels, .hold_samples = 1}, budget));
  LEADLAG_ASSIGN_OR_RETURN(const auto answers, Process(*session, {block}));
  return answers[0];
}

RC_GTEST_PROP(StateTest, CarriesASeriesOnBitForBit, (uint32_t seed)) {
  static const std::array kFilters = {
      Shared(Butterworth(5, 5, 100)), Shared(Tf("2", 1)), Shared(Butterworth(1, 1)),
      Shared({design::Notch{20}, {}, {}, {}, {}, {}, engine::Interpolation::kCubic})};
  std::mt19937_64 random(seed);
  const session::SharedFilter& filter = kFilters[random() % kFilters.size()];
  constexpr size_t kFrames = 120;
  OwnedBlock all = {"", Noise(2 * kFrames, seed),
                    filter->plan.timed() ? JitteredTimes(kFrames, seed) : std::vector<int64_t>()};
  for (int i = 0; i < 30; ++i) all.samples[random() % all.samples.size()] = NAN;
  for (int i = 0; i < 5 && filter->plan.timed(); ++i)
    all.times_ns[random() % kFrames] -= 50'000'000;
  const OwnedBlock expected = Must(OnNewSession(filter, all, 2));

  OwnedBlock last;
  std::vector<double> outputs;
  for (size_t begin = 0, end = 0; begin < kFrames; begin = end) {
    end = std::min(kFrames, begin + random() % 25);
    OwnedBlock block = {
        "", {all.samples.data() + 2 * begin, all.samples.data() + 2 * end}, {}, begin, last.state};
    if (filter->plan.timed())
      block.times_ns.assign(all.times_ns.data() + begin, all.times_ns.data() + end);
    last = Must(OnNewSession(filter, block, 2));
    std::ranges::copy(last.samples, std::back_inserter(outputs));
  }
  RC_ASSERT(SameBits(outputs, expected.samples));
  RC_ASSERT(last.state == expected.state);
}

TEST(StateTest, SaysWhyItIsRefused) {
  const session::SharedFilter filter = Shared(Tf("1/(s+1)", 1));
  const std::string state = Must(OnNewSession(filter, {"", {1, 2}})).state;
  const auto resume = [](const session::SharedFilter& on, const std::string& bytes,
                         size_t channels = 1) {
    return OnNewSession(on, {.state = bytes}, channels);
  };
  for (size_t i = 0; i < state.size(); ++i) {
    std::string flipped = state;
    flipped[i] ^= 4;
    EXPECT_THAT(resume(filter, flipped), Fails(kInvalidArgument, "damaged"));
    EXPECT_THAT(resume(filter, i == 0 ? state + "x" : state.substr(0, i)),
                Fails(kInvalidArgument, "damaged"));
  }
  for (const design::Spec& other : {Tf("1/(s+2)", 1), Tf("1/(s+1)", 2),
                                    Tf("1/(s+1)", 1, design::Method::kZoh), Tf("1/(s+1)")}) {
    EXPECT_THAT(resume(Shared(other), state), Fails(kFailedPrecondition, "from another filter"));
  }
  EXPECT_THAT(resume(filter, state, 2), Fails(kFailedPrecondition, "1 channels"));
  EXPECT_TRUE(
      resume(Shared({.system = design::Polynomials{{3}, {3, 3}}, .rate_hz = 1}), state).ok());

  std::string newer = state.substr(0, state.size() - 8);
  newer[4] = 4;
  const uint64_t checksum = XXH64(newer.data(), newer.size(), 0);
  newer.append(reinterpret_cast<const char*>(&checksum), 8);
  EXPECT_THAT(resume(filter, newer), Fails(kFailedPrecondition, "from a newer version"));
}

// Each fixture is the state after the first 21 samples of a run whose outputs are known: so a
// change to the bytes, the fingerprint or the basis fails here. Never write these files again.
TEST(StateTest, OpensFormatOne) {
  const std::vector<Case> runs = LoadCases("timed_runs.json");
  const Case& run = *std::ranges::find_if(runs, [](const Case& c) {
    return c.Text("name") == "Butterworth 7" && c.Text("interpolation") == "cubic";
  });
  const auto rest = [](const auto& all) { return std::vector(all.begin() + 21, all.end()); };
  const OwnedBlock timed = {"", rest(run.Numbers("samples")), rest(run.Integers("times_ns")), 21,
                            ReadFile(DataPath("format1/timed.state"))};
  EXPECT_LT(ErrorOverPeak(Must(OnNewSession(Shared(run.Spec()), timed)).samples,
                          rest(run.Numbers("outputs"))),
            1e-13);

  // Steps of 1 and 2 from rest, through 1/(s(s+1)(s+2)) with a zero-order hold and a step of 0.1.
  OwnedBlock fixed = {.offset = 21, .state = ReadFile(DataPath("format1/fixed.state"))};
  std::vector<double> expected;
  for (int n = 21; n < 60; ++n) {
    for (const double height : {1, 2}) {
      fixed.samples.push_back(height);
      expected.push_back(height * (n / 20.0 - 0.75 + std::exp(-n / 10.0) - std::exp(-n / 5.0) / 4));
    }
  }
  const session::SharedFilter filter = Shared(Tf("1/(s(s+1)(s+2))", 0.1, design::Method::kZoh));
  EXPECT_THAT(Must(OnNewSession(filter, fixed, 2)).samples, Near(expected, 1e-13));
}

}  // namespace
}  // namespace leadlag::testing
