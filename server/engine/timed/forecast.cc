#include "server/engine/timed/forecast.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "server/engine/stages/dead_time.h"

namespace leadlag::engine {

// The filter's state once it has taken every frame before `next_frame`. That counts every
// frame that was ever in flight, so it holds as frames come and go.
struct ForecastCache {
  uint64_t next_frame;
  std::array<uint64_t, kTimedHistory> steps_ns;
  decltype(SeriesState::channels) channels;
  std::vector<BridgedGap> bridges;
};

namespace {

// Fewer frames than this are cheap to solve again. More take far more memory than the cache,
// which therefore needs no count of its own.
constexpr size_t kFewestFramesAhead = 64;

}  // namespace

Forecast::Forecast(const Plan& plan, const Rules& rules, SeriesState& series)
    : plan_(plan),
      rules_(rules),
      series_(series),
      copy_{.clock = series.clock, .channels = series.channels} {
  if (series.stages) copy_.stages.Emplace().bridges = series.stages->bridges;
}

Forecast::~Forecast() {
  if (!before_) return;
  Stages& stages = *series_.stages;
  stages.intakes = std::move(before_->intakes);
  stages.own_states = std::move(before_->own_states);
  DeadTimeStage::Truncate(stages.frames, before_->frames_end, series_.channels.size());
  stages.frames.behind_ns = before_->behind_ns;
}

TimedIntake Forecast::Suppose() {
  const Stages& stages = *series_.stages;
  before_ = {stages.intakes, stages.own_states, stages.frames.steps_ns.size(),
             stages.frames.behind_ns};
  return {plan_, rules_, series_};
}

Solution Forecast::SolutionFrom(Nanoseconds ago_ns) {
  if (!series_.stages) return {plan_, rules_, copy_, nullptr};
  Stages& stages = *series_.stages;
  const FramesInFlight& frames = stages.frames;
  Solution solution(plan_, rules_, copy_, &stages);

  size_t furthest = frames.oldest;
  // The frames' times tell how far behind the cache is only while they span under 2^64 ns.
  if (const ForecastCache* const ahead = stages.forecast_cache.get();
      ahead != nullptr && ahead->next_frame > frames.erased + frames.oldest &&
      frames.behind_ns < kNever) {
    furthest = ahead->next_frame - frames.erased;
    const Nanoseconds behind_ns = frames.times_ns.back() - frames.times_ns[furthest - 1];
    if (behind_ns >= ago_ns) {
      copy_.clock.steps_ns = ahead->steps_ns;
      std::ranges::copy(ahead->channels, copy_.channels.begin());
      std::ranges::copy(ahead->bridges, copy_.stages->bridges.begin());
      solution.SkipTo(furthest, behind_ns);
    }
  }

  // The cache must not have taken a frame that was only supposed.
  const Nanoseconds supposed_ns = before_ ? frames.behind_ns - before_->behind_ns : 0;
  solution.CatchUp(std::max(ago_ns, supposed_ns));
  if (solution.next() >= furthest + kFewestFramesAhead) {
    stages.forecast_cache = std::make_shared<const ForecastCache>(
        ForecastCache{frames.erased + solution.next(), copy_.clock.steps_ns, copy_.channels,
                      copy_.stages->bridges});
  }
  return solution;
}

}  // namespace leadlag::engine
