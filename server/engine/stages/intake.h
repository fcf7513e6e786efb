// Turns each sample into the filter's input. A good one is unwrapped, and any other is replaced by
// the last input.
//
// The spike check measures from the last sample as the counter or angle rule has left it. So those
// three stages cannot each take a whole run, and this one calls them sample by sample.
#pragma once

#include "server/engine/stages/angle.h"
#include "server/engine/stages/counter.h"
#include "server/engine/stages/range.h"
#include "server/engine/stages/spike.h"

namespace leadlag::engine {

class IntakeStage : public Stage {
 public:
  static absl::Status Configure(const auto& options, const Plan& /*plan*/, Rules& rules) {
    rules.hold_samples = options.hold_samples;
    if (!options.refuse_missing || options.hold_samples == 0) return absl::OkStatus();
    return BadField("hold_samples", "is {}, but has no effect with refuse_missing",
                    options.hold_samples);
  }

  // Writes or reads the fields that format 2 has for the stages before the filter.
  template <typename Codec>
  static void Transfer(Codec& codec, Intake& intake) {
    // Older releases read any value but 0 as confirmed, which a counter that has risen is. Keeping
    // its scale in that byte lets them go on taking a counter's state.
    uint8_t confirmed = std::max<uint8_t>(intake.rise_scale, intake.is_confirmed ? 1 : 0);
    codec(intake.started, confirmed, intake.missing_run, intake.spike_run, intake.last,
          intake.carried);
    if constexpr (Codec::kReads) {
      intake.is_confirmed = confirmed != 0;
      intake.rise_scale = confirmed > 1 ? confirmed : 0;
    }
  }

  [[gnu::always_inline]] static void Process(const SampleRun& run) {
    Intake& intake = run.intake;
    const double period =
        run.own.is_counter ? run.own.counter_wrap : PeriodOf(run.rules, run.channel);
    for (size_t i = 0; i < run.values.size(); ++i) {
      if (!std::isnan(run.values[i]) && !SpikeStage::Rejects(run, i, period)) {
        Accept(run, i, period);
        if (run.values.size() - i > kShortestScan && period == 0) i += AcceptCleanRun(run, i + 1);
        continue;
      }
      if (intake.started && intake.missing_run < UINT32_MAX) ++intake.missing_run;
      Hold(run, i);
    }
  }

  // Fills a run of one value, for an instant at which the channel has no sample.
  static void PassTime(const SampleRun& run) {
    if (!SpikeStage::Wait(run.steps_ns[0], run.intake)) return Hold(run, 0);
    run.values[0] = run.intake.spikes.last;
    SpikeStage::EndRun(run.intake);
    Accept(run, 0, PeriodOf(run.rules, run.channel));
    // A spike that has stood needs no second sample to confirm it.
    run.intake.is_confirmed = true;
  }

 private:
  // Returns the filter's input after the accepted sample has changed by `change`.
  static double InputOf(const SampleRun& run, double change) {
    if (run.own.is_rate) return change;
    return run.own.is_counter ? run.intake.last + run.intake.carried : run.intake.last;
  }

  [[gnu::always_inline]] static void Accept(const SampleRun& run, size_t i, double period) {
    double& value = run.values[i];
    run.statuses[i] = {0, run.intake.started ? Arrival::kNext : Arrival::kFirst, false, 0};
    if (!run.intake.started) [[unlikely]] {
      value = UnwrapFirst(run.rules, run.channel, value);
      run.intake = {.last = value, .started = true};
      if (run.own.is_rate) value -= run.rules.start.EarlierInput(run.channel, value);
      return;
    }
    run.intake.missing_run = 0;
    value = InputOf(run, run.own.is_counter ? CounterStage::Follow(run, i)
                                            : AngleStage::Follow(run, i, period));
  }

  // Follows an accepted sample, and takes the next ones for as long as none is missing or a spike.
  // Returns their number.
  static size_t AcceptCleanRun(const SampleRun& run, size_t first) {
    if (run.own.is_counter || run.own.is_rate || !run.intake.is_confirmed) return 0;
    const size_t count = CountNear(run.values.subspan(first), run.intake.last, run.own.spike_size);
    // Copying statuses in doubling runs is far quicker than writing them one by one.
    SampleStatus* const statuses = run.statuses + first;
    if (count > 0) statuses[0] = kOrdinary;
    for (size_t done = 1; done < count; done *= 2)
      std::copy_n(statuses, std::min(done, count - done), statuses + done);
    run.intake.last = run.values[first + count - 1];
    return count;
  }

  [[gnu::always_inline]] static void Hold(const SampleRun& run, size_t i) {
    run.values[i] = run.intake.started ? InputOf(run, 0) : 0;
    run.statuses[i] = run.intake.started
                          ? SampleStatus{run.intake.missing_run, Arrival::kNext, true, 0}
                          : SampleStatus{0, Arrival::kBeforeStart, true, 0};
  }
};

// Where the input is held, a second frame at the same time replaces the first if any good sample
// differs from its channel's last reading. A mere repeat is late.
inline bool ReplacesFrame(const Plan& plan, const Rules& rules, const SeriesState& series,
                          const double* samples) {
  if (!HoldsInput(plan)) return false;
  for (size_t index = 0; index < series.channels.size(); ++index) {
    const double sample = samples[index];
    if (!RangeStage::Accepts(RulesOf(rules, index).valid, sample)) continue;
    const ChannelState& channel = series.channels[index];
    const Intake* const intake = series.stages ? &series.stages->intakes[index] : nullptr;
    if (!(intake != nullptr ? intake->started : channel.started)) return true;
    const double last = intake != nullptr ? SpikeStage::LastReading(*intake) : channel.last_input;
    const double period = PeriodOf(rules, index);
    if ((period == 0 ? sample : Unwrap(period, sample, last)) != last) return true;
  }
  return false;
}

// Gives stage state to a series that has so far run without it.
inline Stages& AddStages(bool is_timed, SeriesState& series) {
  const size_t channels = series.channels.size();
  Stages& stages = series.stages.Emplace();
  stages.intakes.reserve(channels);
  for (const ChannelState& channel : series.channels) {
    stages.intakes.push_back({.last = channel.last_input,
                              .missing_run = channel.missing_run,
                              .started = channel.started,
                              .is_confirmed = true});
  }
  if (is_timed) {
    stages.earlier_outputs = std::vector<double>(channels, kNoOutput);
    stages.bridges = std::vector<BridgedGap>(channels);
  } else {
    stages.lines = std::vector<DelayLine>(channels);
  }
  return stages;
}

// Returns the series' stage state, creating it on first use.
inline Stages& StagesOf(const Plan& plan, SeriesState& series) {
  return series.stages ? *series.stages : AddStages(plan.timed(), series);
}

}  // namespace leadlag::engine
