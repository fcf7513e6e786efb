// Runs a plan over samples:
//
//   SeriesState series = NewSeries(plan, /*channels=*/1);
//   Marks marks;
//   Filter(plan, rules, series, samples, /*times_ns=*/{}, marks);
//
// Every sample is answered at once, with the same bits however the series is cut into calls, and
// on every processor that has fused multiply-add. Magnitudes below 2.2e-308 count as zero.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include "leadlag/engine/plan.h"
#include "leadlag/engine/rules.h"
#include "leadlag/engine/state.h"

namespace leadlag::engine {

SeriesState NewSeries(const Plan& plan, size_t channels);

// The size of ChannelState::values.
size_t ValuesPerChannel(size_t order, bool timed);

// Replaces each input with its output, and sets `marks`. `samples` is whole interleaved frames,
// fewer than 2^32 samples in all. `times_ns` has one entry a frame if the plan is timed.
void Filter(const Plan& plan, const Rules& rules, SeriesState& series, std::span<double> samples,
            std::span<const int64_t> times_ns, Marks& marks);

// Makes every channel start again at its next good sample. The offset is kept.
void Restart(SeriesState& series);

// Carries a series over to another plan of the same kind. If the input holds still, both plans
// give the same next output, unless `to` has order 0 and so no state to choose.
void Retune(const Plan& from, const Plan& to, SeriesState& series);

// What the block kernel runs on here, such as "AVX2".
std::string_view InstructionSet();

}  // namespace leadlag::engine
