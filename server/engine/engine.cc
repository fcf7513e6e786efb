#include "leadlag/engine/engine.h"

#include "base/marks.h"
#include "server/engine/fixed_step/block_kernel.h"
#include "server/engine/fixed_step/fixed_step.h"
#include "server/engine/flush_to_zero.h"
#include "server/engine/timed/timed.h"
#include "server/engine/timed/timed_kernel.h"

namespace leadlag::engine {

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
#define LEADLAG_APPEND(list, unit, noun) \
  for (const uint32_t mark : later.list) \
    (list).push_back(mark + frames * (MarkUnit::unit == MarkUnit::kSamples ? channels : 1));
  LEADLAG_FOR_EACH_MARK(LEADLAG_APPEND)
#undef LEADLAG_APPEND
}

void Marks::Clear() {
#define LEADLAG_CLEAR(list, unit, noun) (list).clear();
  LEADLAG_FOR_EACH_MARK(LEADLAG_CLEAR)
#undef LEADLAG_CLEAR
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

std::string_view InstructionSet() { return ChooseBlockKernel(PaddedOrder(0)).instruction_set; }

}  // namespace leadlag::engine
