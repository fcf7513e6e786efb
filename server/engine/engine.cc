#include "leadlag/engine/engine.h"

#include <algorithm>
#include <utility>

#include "server/engine/block_kernel.h"
#include "server/engine/fixed_step.h"
#include "server/engine/flush_to_zero.h"
#include "server/engine/outlet.h"
#include "server/engine/staged_fixed_step.h"
#include "server/engine/staged_timed.h"
#include "server/engine/timed.h"
#include "server/engine/timed_kernel.h"

namespace leadlag::engine {
namespace {

// The state is the sum of three parts: settled at the last input, a shift of the output, and a
// motion that is not yet seen in the output. The first two are rebuilt for the new plan. The
// third is carried over, which keeps a swept notch locked on to its tone.
std::vector<double> CarryOver(const Plan& from, const Plan& to, const ChannelState& channel) {
  std::vector<double> values(ValuesPerChannel(to.order, to.timed()));
  if (to.order == 0) return values;
  const double input = channel.last_input;
  const double old_first = from.order == 0 ? 0 : channel.values[0];
  const double old_shift = from.order == 0 ? 0 : old_first - from.steady[0] * input;
  const double new_first = old_first + (from.direct - to.direct) * input;
  const double new_shift = new_first - to.steady[0] * input;
  const double carried = std::min(1.0, to.spread / from.spread);
  values[0] = new_first;
  for (size_t k = 1; k < to.order; ++k) {
    values[k] = to.steady[k] * input + to.shift[k] * new_shift;
    if (k >= from.order) continue;
    values[k] += carried * (channel.values[k] - from.steady[k] * input - from.shift[k] * old_shift);
  }
  return values;
}

}  // namespace

size_t ValuesPerChannel(size_t order, bool timed) {
  return timed ? order + kTimedHistory : PaddedOrder(order) + kBlockLength;
}

SeriesState NewSeries(const Plan& plan, size_t channels) {
  SeriesState series;
  series.channels.resize(channels);
  for (ChannelState& channel : series.channels) {
    channel.values.resize(ValuesPerChannel(plan.order, plan.timed()));
  }
  return series;
}

void Filter(const Plan& plan, const Rules& rules, SeriesState& series, std::span<double> samples,
            std::span<const int64_t> times_ns, Marks& marks) {
  const FlushToZero flush;
  marks.Clear();
  series.offset += plan.timed() ? times_ns.size() : samples.size() / series.channels.size();
  if (HasStages(plan, rules)) [[unlikely]] {
    plan.timed() ? FilterStagedTimed(plan, rules, series, samples, times_ns, marks)
                 : FilterStagedFixedStep(plan, rules, series, samples, marks);
    return;
  }
  series.stages.Reset();
  plan.timed() ? FilterTimed(plan, rules, series, samples, times_ns, marks)
               : FilterFixedStep(plan, rules, series, samples, marks);
}

void Marks::Append(const Marks& later, size_t frames, size_t channels) {
  const auto add = [&](std::vector<uint32_t> Marks::*list, size_t shift) {
    for (const uint32_t mark : later.*list)
      (this->*list).push_back(static_cast<uint32_t>(mark + shift));
  };
  add(&Marks::missing_samples, frames * channels);
  add(&Marks::overflowed_samples, frames * channels);
  add(&Marks::out_of_range_samples, frames * channels);
  add(&Marks::spike_samples, frames * channels);
  add(&Marks::delayed_blank_samples, frames * channels);
  add(&Marks::late_frames, frames);
  add(&Marks::clock_reset_frames, frames);
  add(&Marks::restarted_frames, frames);
}

void FilterRows(const Plan& plan, const Rules& rules, std::span<SeriesState* const> series,
                double* samples, const int64_t* times_ns, size_t first_row, Marks& marks) {
  if (series.empty()) return;
  const FlushToZero flush;
  const size_t channels = series[0]->channels.size();
  const TimedKernel* const kernel = channels == 1 ? ChooseTimedKernel(plan, rules) : nullptr;
  Marks own;
  for (size_t row = 0; row < series.size(); ++row) {
    if (kernel != nullptr) {
      row += kernel->filter_rows(plan, rules, series.subspan(row), samples + row, times_ns + row);
      if (row == series.size()) break;
    }
    Filter(plan, rules, *series[row], {samples + row * channels, channels},
           plan.timed() ? std::span(times_ns + row, 1) : std::span<const int64_t>(), own);
    marks.Append(own, first_row + row, channels);
  }
}

void Restart(SeriesState& series) {
  series.clock = {};
  series.stages.Reset();
  for (ChannelState& channel : series.channels) channel.started = false;
}

void Retune(const Plan& from, const Plan& to, SeriesState& series) {
  Retune(from, Rules(), to, Rules(), series);
}

void Retune(const Plan& from, const Rules& from_rules, const Plan& to, const Rules& to_rules,
            SeriesState& series) {
  const FlushToZero flush;
  const bool delays = from.delays() || to.delays();
  if (from.timed()) CatchUpWithSilence(from, from_rules, series);
  if (delays && from.timed()) CatchUpWithOutput(from, from_rules, series);
  for (size_t index = 0; index < series.channels.size(); ++index) {
    ChannelState& channel = series.channels[index];
    const Plan& own = Outlet(from, from_rules, index).plan();
    if (!own.timed() && channel.started) CloseBlock(std::get<BlockPlan>(own.motion), channel);
    channel.values = CarryOver(own, Outlet(to, to_rules, index).plan(), channel);
    channel.recent_count = 0;
  }
  if (delays && to.timed()) CatchUpWithOutput(to, to_rules, series);
  if (delays && !to.timed()) ResizeDelayLines(to, to_rules, series);
  if (!HasStages(to, to_rules)) series.stages.Reset();
}

std::string_view InstructionSet() { return ChooseBlockKernel(PaddedOrder(0)).instruction_set; }

}  // namespace leadlag::engine
