// Rejects a sample that is far from the last accepted one, until later samples show that the signal
// has really moved: they stay near it, go on in a steady ramp, or keep going one way. With a held
// input, a spike is also accepted once it has stood for long enough with no other sample.
#pragma once

#include <set>

#include "server/engine/stages/stage.h"
#include "server/engine/timed/frame_clock.h"

namespace leadlag::engine {

class SpikeStage : public Stage {
 public:
  static absl::Status Configure(const auto& options, const Plan& plan, Rules& rules) {
    if (options.refuse_missing && !options.spikes.empty()) {
      return BadField(
          "spikes",
          "is set, but with refuse_missing no change of level could ever be accepted; leave "
          "out one of them");
    }
    return ForEachEntry("spikes", options.spikes, options.channels, [&](auto& field, auto& spike) {
      LEADLAG_RETURN_IF_ERROR(CheckPositive(field + ".size", spike.size));
      if (spike.run == 0) return Invalid("{}.run is 0, but must be at least 1", field);
      ChannelRules& own = rules.channels[spike.channel];
      own.spike_size = spike.size;
      own.spike_run = spike.run;
      if (!spike.stand_seconds) return absl::OkStatus();
      LEADLAG_RETURN_IF_ERROR(CheckPositive(field + ".stand_seconds", *spike.stand_seconds));
      own.spike_stand_ns = std::max<int64_t>(ToNanoseconds(*spike.stand_seconds), 1);
      if (HoldsInput(plan)) return absl::OkStatus();
      return Invalid(
          "a spike has a time to stand, but only a held input stands; use timestamps with the hold "
          "interpolation, or leave that time out");
    });
  }

  static void Records(Stages& stages, size_t channel, const auto& visit) {
    SpikeRun& run = stages.intakes[channel].spikes;
    visit(/*tag=*/2, run.one_way != 0, run.last, run.change, run.one_way, run.stands_in_ns);
  }

  // Returns whether values[i] is a spike, and if so marks it. `period` is that of an angle or of a
  // counter that wraps, or else 0.
  [[gnu::always_inline]] static bool Rejects(const SampleRun& run, size_t i, double period) {
    const ChannelRules& own = run.own;
    Intake& intake = run.intake;
    if (!intake.started) return false;
    if (std::abs(ChangeBetween(period, intake.last, run.values[i])) > own.spike_size) [[unlikely]] {
      ExtendRun(own.spike_size, period, intake, run.values[i]);
      if (intake.spike_run < own.spike_run && intake.spikes.one_way / 2 < own.spike_run) {
        run.marks.spike_samples.push_back(run.Position(i));
        return true;
      }
    } else {
      intake.is_confirmed = true;
    }
    EndRun(intake);
    return false;
  }

  // If no second sample ever confirmed the channel's first, that first one was the spike, and the
  // channel starts again.
  static void EndRun(Intake& intake) {
    intake.started = intake.is_confirmed;
    intake.spike_run = 0;
    intake.spikes = {};
  }

  // Returns the channel's newest reading, whether it was accepted or is a spike.
  static double LastReading(const Intake& intake) {
    return intake.spikes.one_way > 0 ? intake.spikes.last : intake.last;
  }

  // Starts the wait of a held spike that has just come. `steps_ns` are the series' newest steps,
  // newest first, with 0 for those that it has not had.
  static void StartStand(const ChannelRules& own, std::array<uint64_t, 3> steps_ns,
                         Intake& intake) {
    intake.spikes.stands_in_ns = TimeToStand(own, steps_ns);
    // The channel's first reading is confirmed if it has stood for as long.
    intake.is_confirmed = intake.is_confirmed || steps_ns[0] > intake.spikes.stands_in_ns;
  }

  // A missing sample ends a spike's wait, unless the sample is bridged.
  static void PassMissingSample(const Plan& plan, const Rules& rules, uint64_t step_ns,
                                Intake& intake) {
    uint64_t& left_ns = intake.spikes.stands_in_ns;
    if (left_ns == 0) return;
    left_ns =
        HoldsInput(plan) && rules.bridges_missing ? std::max(left_ns - step_ns, uint64_t{1}) : 0;
  }

  // Lets time pass with no sample. Returns whether a spike has now stood for long enough.
  static bool Wait(uint64_t time_ns, Intake& intake) {
    uint64_t& left_ns = intake.spikes.stands_in_ns;
    if (left_ns == 0) return false;
    left_ns -= std::min(left_ns, time_ns);
    return left_ns == 0;
  }

  // Returns how long after the newest frame the first of the channels' spikes will have stood.
  static uint64_t TimeToFirstStand(const Plan& plan, const Stages& stages) {
    uint64_t soonest_ns = kNever;
    if (!HoldsInput(plan)) return soonest_ns;
    for (const Intake& intake : stages.intakes) {
      if (intake.spikes.stands_in_ns != 0)
        soonest_ns = std::min(soonest_ns, intake.spikes.stands_in_ns);
    }
    return soonest_ns;
  }

  // The engine adds a frame wherever a spike has stood. Spikes of one frame that have the same
  // settings stand at the same instant, and so share that frame.
  static size_t MostFramesAdded(const Plan& plan, const Rules& rules) {
    std::set<std::pair<uint64_t, uint32_t>> stands;
    for (const ChannelRules& own : rules.channels) {
      if (std::isfinite(own.spike_size)) stands.emplace(own.spike_stand_ns, own.spike_run);
    }
    return HoldsInput(plan) ? stands.size() : 0;
  }

 private:
  // A ramp's step may differ from the one before by this fraction, and by the spike size for noise.
  static constexpr double kRampTolerance = 0.25;

  static void ExtendRun(double size, double period, Intake& intake, double sample) {
    SpikeRun& run = intake.spikes;
    // A state of format 2 has a count but no values, so its run is taken to agree.
    const bool is_first = run.one_way == 0;
    const double change = ChangeBetween(period, is_first ? intake.last : run.last, sample);
    const bool goes_on = !is_first && (change > 0) == (run.change > 0);
    const bool is_level = std::abs(change) <= size;
    const bool is_ramp =
        goes_on && std::abs(change - run.change) <= size + kRampTolerance * std::abs(run.change);
    intake.spike_run = is_first || is_level || is_ramp ? intake.spike_run + 1 : 1;
    run = {.last = sample, .change = change, .one_way = goes_on ? run.one_way + 1 : 1};
  }

  static uint64_t TimeToStand(const ChannelRules& own, std::array<uint64_t, 3> steps_ns) {
    if (own.spike_stand_ns != 0) return own.spike_stand_ns;
    // The median is not misled by one long silence, or by one pair of readings close together.
    std::ranges::sort(steps_ns);
    const uint64_t usual_ns = steps_ns[1] != 0 ? steps_ns[1] : std::max(steps_ns[2], uint64_t{1});
    return std::min(usual_ns, kNever / own.spike_run) * own.spike_run;
  }
};

}  // namespace leadlag::engine
