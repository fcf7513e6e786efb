// A seeded search for the configurations and requests that cost the server most for their size.
// Half of the cases are random, and half change one or two choices of the worst so far.
#include <deque>
#include <iostream>
#include <random>

#include "tests/bench/capacity_trial.h"

namespace leadlag::testing {
namespace {

constexpr int64_t kStepNs = 999'983;
constexpr int kRivals = 4;
constexpr double kSecondsOfProbes = 0.7;
// Without this, a case that sends next to nothing would be judged by the server's idling.
constexpr double kLeastBytes = 1e5;

enum Choice : uint8_t {
  kSampling,
  kOrder,
  kChannels,
  kDelaySamples,
  kGrid,
  kStage,
  kKeeping,
  kSeries,
  kFill,
  kProbe,
  kChoices
};

const std::array<Words, kChoices> kAlternatives = {{
    {"fixed", "LINEAR", "HOLD", "CUBIC"},
    {"1", "2", "8", "24"},
    {"1", "1", "4", "64", "1024"},
    {"0", "2048", "131072"},
    {"0", "0.00001", "0.001", "1"},
    {"", "missing { bridge: true }", "spikes { size: 0.5 }", "limits { high: 0.5 }",
     "derivative_channels: 0", "late_limit: 0"},
    {"anonymous", "return_state", "named", "durable"},
    {"1", "30", "3000", "60000"},
    {"1", "100", "130000"},
    {"sample", "rows", "gap", "paged gap", "missing", "silences", "silence of all", "clock back",
     "empty blocks", "new keys", "retune", "reset", "restore"},
}};

struct Case {
  const std::string& Word(Choice choice) const { return kAlternatives[choice][choices[choice]]; }
  int Number(Choice choice) const { return std::stoi(Word(choice)); }
  bool is_timed() const { return Word(kSampling) != "fixed"; }

  std::string Filter(int divisor = 1) const {
    const int delay_frames = Number(kDelaySamples) / Number(kChannels) / divisor;
    return fmt::format(
        "filter {{ system {{ classic {{ order: {} lowpass_hz: 20 }} delay_seconds: {} }} {} }}",
        Word(kOrder), 0.00099 * delay_frames,
        is_timed() ? "interpolation: INTERPOLATION_" + Word(kSampling)
                   : "step_seconds: 0.00099 method: METHOD_FOH");
  }
  std::string Config() const {
    const bool has_stage = is_timed() || !Word(kStage).starts_with("late");
    return fmt::format("{} channels: {} {} {}", Filter(), Word(kChannels),
                       has_stage ? Word(kStage) : "",
                       is_timed() && Word(kGrid) != "0" ? "every_seconds: " + Word(kGrid) : "");
  }
  std::string Describe() const {
    return fmt::format("{}; {}; {} series of up to {} samples; then {}", Config(), Word(kKeeping),
                       Word(kSeries), Word(kFill), Word(kProbe));
  }

  std::array<size_t, kChoices> choices = {};
};

// One stream, which fills its series and then sends its probe again and again. Refusals are fine.
class Rival {
 public:
  Rival(Trial& trial, const Case& which, int number)
      : trial_(trial), case_(which), call_(trial.server()), channels_(which.Number(kChannels)) {
    const std::string& keeping = which.Word(kKeeping);
    std::string rest = keeping == "return_state" ? "return_state: true" : "";
    if (keeping == "named" || keeping == "durable")
      rest = fmt::format("session {{ name: 'r{}' durable_answers: {} }}", number,
                         keeping == "durable");
    is_open_ = call_.Open(which.Config(), rest).ok();
  }

  void Run() {
    if (!is_open_) return;
    const int frames = std::max(1, case_.Number(kFill) / channels_);
    const int at_once = std::clamp(130'000 / frames / channels_, 1, 10'000);
    for (const Clock::time_point start = Clock::now();
         series_ < case_.Number(kSeries) && SecondsSince(start) < kSecondsOfProbes;) {
      v1::Batch batch;
      for (int i = 0; i < at_once && series_ < case_.Number(kSeries); ++i)
        AddBlock(batch, series_++, 0, frames);
      const absl::StatusOr<v1::FilterResponse> answer = trial_.Ask(call_, RequestOf(batch));
      if (answer.ok()) state_ = answer->batch().blocks(0).state();
    }
    frame_ = frames;
    for (const Clock::time_point start = Clock::now(); SecondsSince(start) < kSecondsOfProbes;
         ++round_)
      trial_.Ask(call_, Probe(case_.Word(kProbe))).IgnoreError();
  }

 private:
  v1::Block& AddBlock(v1::Batch& batch, int key, int64_t first, int frames) const {
    v1::Block& block = *batch.add_blocks();
    block.set_key(std::to_string(key));
    for (int64_t frame = first; frame < first + frames; ++frame) {
      if (case_.is_timed()) block.add_times_ns(frame * kStepNs);
      for (int i = 0; i < channels_; ++i) block.add_samples(frame % 7 == 6 ? 3 : 1);
    }
    return block;
  }

  v1::FilterRequest Probe(const std::string& kind) {
    if (kind == "retune")
      return Proto<v1::FilterRequest>("retune { " + case_.Filter(round_ % 2 == 0 ? 64 : 1) + " }");
    if (kind == "reset" && round_ % 2 == 0) return Proto<v1::FilterRequest>("reset { all: true }");
    const int keys = std::clamp(2000 / channels_, 1, kind == "new keys" ? 2000 : series_);
    frame_ += kind.ends_with("gap") ? 200'000 : kind == "clock back" ? -1 : 1;
    const int64_t later_ns = (frame_ + 200'000 + int64_t{1100} * round_) * kStepNs;
    v1::Batch batch;
    batch.set_paged(kind == "paged gap" || kind == "silence of all");
    if (kind == "silence of all") batch.set_until_ns(later_ns);
    for (int i = 0; i < keys && kind != "silence of all"; ++i) {
      const bool has_samples = kind != "silences" && kind != "empty blocks" && kind != "restore";
      v1::Block& block =
          AddBlock(batch, kind == "new keys" ? series_++ : i, frame_, has_samples ? 1 : 0);
      if (kind == "silences" || kind == "clock back") block.set_until_ns(later_ns);
      if (kind == "restore" && i == 0) block.set_state(state_);
      if (kind == "missing" && round_ % 20 != 19) std::ranges::fill(*block.mutable_samples(), NAN);
    }
    return kind == "rows" ? AsRows(batch) : RequestOf(batch);
  }

  static v1::FilterRequest AsRows(const v1::Batch& batch) {
    v1::FilterRequest request;
    v1::Rows& rows = *request.mutable_rows();
    rows.set_clear_keys(true);
    for (const v1::Block& block : batch.blocks()) {
      rows.add_series(rows.new_keys_size());
      rows.add_new_keys(block.key());
      rows.mutable_samples()->MergeFrom(block.samples());
      rows.mutable_times_ns()->MergeFrom(block.times_ns());
    }
    return request;
  }

  Trial& trial_;
  const Case& case_;
  RawCall call_;
  int channels_;
  bool is_open_;
  int series_ = 0;
  int64_t frame_ = 0;
  int round_ = 0;
  std::string state_;
};

enum Cost : uint8_t { kTimePerByte, kMemoryPerByte, kWait, kPeak, kCosts };

std::array<double, kCosts> CostsOf(const Case& which) {
  Trial trial;
  std::deque<Rival> rivals;
  for (int i = 0; i < kRivals; ++i) rivals.emplace_back(trial, which, i);
  const double seconds_before = trial.ProcessorSeconds();
  const double peak_before = trial.PeakOverLimit();
  {
    std::vector<std::jthread> threads;
    threads.reserve(rivals.size());
    for (Rival& rival : rivals) threads.emplace_back([&rival] { rival.Run(); });
  }
  const double bytes = std::max(kLeastBytes, static_cast<double>(trial.bytes()));
  return {1e6 * (trial.ProcessorSeconds() - seconds_before) / bytes,
          (trial.PeakOverLimit() - peak_before) * Trial::kUsualLimit / bytes, trial.LongestWait(),
          trial.PeakOverLimit()};
}

}  // namespace

void SearchForCostlyRequests(int cases) {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing sets any.
  const char* const given_seed = std::getenv("LEADLAG_SEED");
  std::mt19937 random(given_seed == nullptr ? 1 : std::stoul(given_seed));
  std::array<double, kCosts> worst = {};
  std::array<Case, kCosts> worst_cases;
  for (int i = 0; i < cases; ++i) {
    Case which = worst_cases[i / 2 % kCosts];
    for (size_t change = 0; change < (i % 2 == 0 ? size_t{kChoices} : 2); ++change) {
      const size_t choice = i % 2 == 0 ? change : random() % kChoices;
      which.choices[choice] = random() % kAlternatives[choice].size();
    }
    const std::array<double, kCosts> costs = CostsOf(which);
    for (size_t cost = 0; cost < kCosts; ++cost) {
      if (costs[cost] <= worst[cost]) continue;
      worst[cost] = costs[cost];
      worst_cases[cost] = which;
    }
  }
  std::cout << fmt::format("the worst of {} cases, each on {} streams:\n", cases, kRivals);
  const std::array<std::string_view, kCosts> units = {
      "us of processor time for each byte sent and received", "bytes of memory for each",
      "s of waiting", "times --max-state-bytes"};
  for (size_t cost = 0; cost < kCosts; ++cost)
    std::cout << fmt::format("  {:.3g} {}: {}\n", worst[cost], units[cost],
                             worst_cases[cost].Describe());
  ReportWaitAndPeak(worst[kWait], worst[kPeak]);
}

}  // namespace leadlag::testing
