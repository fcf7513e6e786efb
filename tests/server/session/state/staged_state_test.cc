// With every stage on, the bits do not depend on how a series is cut, paged, saved or resumed.
#include "tests/support/matchers.h"
#include "tests/support/properties.h"
#include "tests/support/sessions.h"
#include "tests/support/signals.h"

namespace leadlag::testing {
namespace {

constexpr size_t kChannels = 4;
constexpr size_t kFrames = 150;

session::SharedFilter ChooseStagedFilter(std::mt19937_64& random) {
  static const std::vector<session::SharedFilter> kFilters = [] {
    std::vector<design::Spec> specs = {Butterworth(3, 5, 100), Tf("2", 0.01),
                                       Tf("(s+2)/(s(s+9))", 0.01, design::Method::kFit)};
    for (const int how : {0, 1, 2}) {
      for (const char* system : {"1/(0.05s+1)", "(s+2)/(s(s+9))", "(9s+2)/(s(s+9))"})
        specs.emplace_back(Tf(system)).interpolation = static_cast<engine::Interpolation>(how);
    }
    std::vector<session::SharedFilter> filters;
    for (design::Spec& spec : specs) {
      spec.with_derivative = true;
      for (const double delay_seconds : {0.0, 0.075}) {
        spec.delay_seconds = delay_seconds;
        filters.push_back(Shared(spec));
      }
    }
    return filters;
  }();
  return kFilters[random() % kFilters.size()];
}

session::Options EveryOption(bool is_timed, std::mt19937_64& random) {
  session::Options options = {.channels = kChannels,
                              .hold_samples = static_cast<uint32_t>(random() % 2),
                              .angles = {{3, 1.5}},
                              .valid = {{0, -0.9, 0.9}, {1, -0.95}},
                              .spikes = {{0, 0.8, 2}, {1, 1.5}, {3, 0.7}},
                              .counters = {{1}, {2, 4}},
                              .derivative_channels = {1},
                              .limits = {{0, -0.1, 0.1}, {1, 0, 9}},
                              .bridge_missing = random() % 2 == 0};
  if (!is_timed) return options;
  options.late_limit = 2;
  options.max_gap_seconds = 0.3;
  if (random() % 3 > 0) options.every_seconds = random() % 2 == 0 ? 0.003 : 0.025;
  return options;
}

struct Record {
  std::vector<double> outputs;
  std::vector<int64_t> points_ns;
  std::array<std::vector<uint32_t>, 8> marks;
  std::string state;
};

// On a new session, from the record's state. Returns how many frames were taken.
size_t RunPiece(const session::SharedFilter& filter, const session::Options& options,
                OwnedBlock piece, size_t most_points, Record& record) {
  session::Budget budget;
  const auto session = Must(session::Session::Create(filter, options, budget));
  const std::string state = record.state;
  const session::Block block = {
      .samples = piece.samples, .times_ns = piece.times_ns, .state = state};
  const auto points_for = [&](const session::Stretch& /*stretch*/) {
    return std::optional(most_points);
  };
  session::Room room = {points_for};
  const auto answer = [&](const session::BlockResult& result) {
    const engine::Marks& marks = result.marks;
    size_t list = 0;
    for (const auto* some :
         {&marks.missing_samples, &marks.out_of_range_samples, &marks.spike_samples,
          &marks.delayed_blank_samples, &marks.dip_samples, &marks.replacing_frames,
          &marks.late_frames, &marks.restarted_frames}) {
      for (const uint32_t mark : *some)
        record.marks[list].push_back(mark + result.offset * (list < 5 ? kChannels : 1));
      ++list;
    }
    if (!options.every_seconds)
      std::ranges::copy(piece.samples, std::back_inserter(record.outputs));
    if (result.points != nullptr) {
      std::ranges::copy(result.points->samples, std::back_inserter(record.outputs));
      std::ranges::copy(result.points->times_ns, std::back_inserter(record.points_ns));
    }
    record.state = session::EncodeState(result.shape, result.state);
    RC_ASSERT(record.state.size() <= session->tuning().LongestStateBytes());
    return absl::OkStatus();
  };
  Must(session->Process({&block, 1}, 0, answer, &room));
  return room.remainder ? room.remainder->frame : piece.samples.size() / kChannels;
}

RC_GTEST_PROP(StagedStateTest, CarriesASeriesOnBitForBit, (uint32_t seed)) {
  std::mt19937_64 random(seed);
  const session::SharedFilter filter = ChooseStagedFilter(random);
  const bool is_timed = filter->plan.timed();
  const session::Options options = EveryOption(is_timed, random);
  OwnedBlock all = {"", Noise(kChannels * kFrames, seed),
                    JitteredTimes(is_timed ? kFrames : 0, seed)};
  for (int i = 0; i < 30; ++i) all.samples[random() % all.samples.size()] = NAN;
  for (const int64_t jump_ms : {-15, -200, 150, 900}) {
    for (size_t i = random() % kFrames; i < all.times_ns.size(); ++i)
      all.times_ns[i] += jump_ms * 1'000'000;
  }
  for (int i = 0; i < 5 && is_timed; ++i) {
    const size_t frame = 1 + random() % (kFrames - 1);
    all.times_ns[frame] = all.times_ns[frame - 1];
  }
  Record whole;
  RunPiece(filter, options, all, SIZE_MAX, whole);

  Record cut;
  for (size_t begin = 0; begin < kFrames;) {
    const size_t end = std::min(kFrames, begin + random() % 40);
    OwnedBlock piece = {"",
                        {&all.samples[kChannels * begin], all.samples.data() + kChannels * end}};
    if (is_timed) piece.times_ns.assign(&all.times_ns[begin], all.times_ns.data() + end);
    begin += RunPiece(filter, options, piece, 1 + random() % 60, cut);
  }
  RC_ASSERT(std::ranges::count_if(whole.outputs, [](double y) { return std::isfinite(y); }) > 50);
  RC_ASSERT(SameBits(cut.outputs, whole.outputs));
  RC_ASSERT(cut.points_ns == whole.points_ns);
  RC_ASSERT(cut.marks == whole.marks);
  RC_ASSERT(cut.state == whole.state);
}

TEST(StagedStateTest, ChecksAndLimitsMayBeAddedOrDroppedButNotACounter) {
  const auto run = [](const session::Options& options, double sample, const std::string& state) {
    session::Budget budget;
    return Process(*Must(session::Session::Create(Summing(), options, budget)),
                   {{.samples = {sample}, .state = state}});
  };
  const std::string plain = Must(run({}, 5, ""))[0].state;
  const session::Options checked = {.spikes = {{0, 3}}, .limits = {{0, 0, 11}}};
  EXPECT_THAT(Must(run(checked, 20, plain))[0].samples, ElementsAre(IsNan()));
  const OwnedBlock limited = Must(run(checked, 7, plain))[0];
  EXPECT_THAT(limited.samples, ElementsAre(11));
  const OwnedBlock freed = Must(run({}, 20, limited.state))[0];
  EXPECT_THAT(freed.samples, ElementsAre(31));
  EXPECT_EQ(freed.state[4], 1);
  EXPECT_THAT(run({.counters = {{0}}}, 1, plain), Fails(kFailedPrecondition, "counters"));
}

}  // namespace
}  // namespace leadlag::testing
