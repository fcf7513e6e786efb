#include "server/engine/timed/timed.h"

#include <algorithm>

#include "server/engine/sample.h"
#include "server/engine/stages/intake.h"
#include "server/engine/timed/frame_clock.h"
#include "server/engine/timed/timed_kernel.h"
#include "server/engine/timed/timed_move.h"

namespace leadlag::engine {
namespace {

constexpr size_t kHighestFixedOrder = 8;

// Deals with a frame that is not simply the next: returns whether it is to be filtered.
bool AdmitOddFrame(const Plan& plan, const Rules& rules, SeriesState& series, int64_t time_ns,
                   const double* samples, uint32_t frame, Marks& marks) {
  const OddFrame kind = JudgeOddFrame(rules, series.clock, time_ns, frame, marks,
                                      [&] { return ReplacesFrame(plan, rules, series, samples); });
  for (ChannelState& channel : series.channels) {
    if (kind == OddFrame::kAfterGap) channel.started = false;
    if (kind == OddFrame::kClockReset) channel.recent_count = 0;
  }
  return kind != OddFrame::kLate;
}

template <size_t kOrder, size_t kTerms>
void Run(const Plan& plan, const Rules& rules, SeriesState& series, double* samples,
         std::span<const int64_t> times_ns, Marks& marks) {
  const auto& timed = std::get<TimedPlan>(plan.motion);
  const size_t order = kOrder == 0 ? plan.order : kOrder;
  const std::span<ChannelState> channels(series.channels.data(), series.channels.size());
  Clock& clock = series.clock;
  // One channel of a higher order has nothing to go beside it.
  const bool is_worth_kernel = channels.size() > 1 || (order == 1 && times_ns.size() > 4);
  const TimedKernel* const kernel = is_worth_kernel ? ChooseTimedKernel(plan, rules) : nullptr;
  for (size_t frame = 0; frame < times_ns.size(); ++frame) {
    if (kernel != nullptr && clock.started && clock.late_run == 0 && clock.silent_ns == 0) {
      frame += kernel->filter_frames(plan, rules, series, samples + frame * channels.size(),
                                     times_ns.subspan(frame));
      if (frame == times_ns.size()) break;
    }
    const int64_t time_ns = times_ns[frame];
    const size_t first = frame * channels.size();
    uint64_t step_ns = Elapsed(clock.last_time_ns, time_ns);
    if (!IsNextFrame(rules, clock, time_ns)) [[unlikely]] {
      if (!AdmitOddFrame(plan, rules, series, time_ns, samples + first,
                         static_cast<uint32_t>(frame), marks)) {
        std::fill_n(samples + first, channels.size(), kNoOutput);
        continue;
      }
      step_ns = 0;
    }
    for (size_t index = 0; index < channels.size(); ++index) {
      ChannelState& channel = channels[index];
      const auto advance = [&](double input, bool is_first) {
        if (order == 0) return plan.direct * input;
        if (!is_first && step_ns != 0) [[likely]] {
          Move<kOrder, kTerms>(timed, order, channel, clock, step_ns, input);
        }
        return channel.values[0] + plan.direct * input;
      };
      double& sample = samples[first + index];
      sample = FilterSample(plan, rules, index, channel, sample, first + index, marks, advance);
    }
    if constexpr (kTerms > 2) clock.steps_ns = {step_ns, clock.steps_ns[0]};
    TakeFrame(clock, time_ns);
  }
}

using Runner = decltype(&Run<0, 1>);

template <size_t kOrder = kHighestFixedOrder>
Runner ChooseRunner(size_t order, size_t terms) {
  if constexpr (kOrder > 0) {
    if (order != kOrder) return ChooseRunner<kOrder - 1>(order, terms);
  }
  if (terms == 1) return &Run<kOrder, 1>;
  return terms == 2 ? &Run<kOrder, 2> : &Run<kOrder, 4>;
}

}  // namespace

void FilterTimed(const Plan& plan, const Rules& rules, SeriesState& series,
                 std::span<double> samples, std::span<const int64_t> times_ns, Marks& marks) {
  const size_t terms = InputTerms(std::get<TimedPlan>(plan.motion).interpolation);
  ChooseRunner(plan.order, terms)(plan, rules, series, samples.data(), times_ns, marks);
}

}  // namespace leadlag::engine
