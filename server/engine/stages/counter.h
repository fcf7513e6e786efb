// Turns a counter's readings into a total, `intake.last + intake.carried`. A fall is a dip, a wrap,
// a restart from 0, or a false reading that the next rise exposes.
#pragma once

#include <utility>

#include "server/engine/stages/stage.h"

namespace leadlag::engine {

class CounterStage : public Stage {
 public:
  static absl::Status Configure(const auto& options, const Plan& /*plan*/, Rules& rules) {
    return ForEachEntry(
        "counters", options.counters, options.channels, [&](auto& field, auto& counter) {
          LEADLAG_RETURN_IF_ERROR(CheckPositive(field + ".wrap", counter.wrap.value_or(1)));
          ChannelRules& own = rules.channels[counter.channel];
          own.is_counter = true;
          own.counter_wrap = counter.wrap.value_or(0);
          own.counter_dip = counter.dip.value_or(own.counter_dip);
          if (!(own.counter_dip >= 0 && own.counter_dip < 1))
            return Invalid("{}.dip is {}, but must be from 0 to below 1", field, own.counter_dip);
          // A valid range that starts below 0 says that the register is signed. The wrap itself is
          // in range, since a float rounds 2^32 - 1 up to it.
          if (counter.wrap && !(std::isfinite(own.valid.low) && own.valid.low < 0))
            own.valid = {std::max(own.valid.low, 0.0), std::min(own.valid.high, *counter.wrap)};
          return absl::OkStatus();
        });
  }

  static void Records(Stages& stages, size_t channel, const auto& visit) {
    CounterFall& fall = stages.intakes[channel].fall;
    visit(/*tag=*/3, fall.carried != 0, fall.level_before, fall.carried);
  }

  // Takes the reading values[i], and returns the change in the total.
  [[gnu::always_inline]] static double Follow(const SampleRun& run, size_t i) {
    const ChannelRules& own = run.own;
    Intake& intake = run.intake;
    const double reading = run.values[i];
    const bool was_false = intake.fall.carried != 0 && ComesStraightBack(own, intake, reading);
    const double undone = was_false ? UndoFall(intake) : 0;
    if (IsDip(own, intake.last, reading)) {
      run.marks.dip_samples.push_back(run.Position(i));
      return undone;
    }
    if (reading < intake.last) return undone + TakeFall(own, intake, reading);
    const double rise = reading - std::exchange(intake.last, reading);
    if (rise > 0) intake.fall = {};
    if (rise > 0 && own.counter_dip != 0) NoteRise(rise, intake);
    return undone + rise;
  }

 private:
  static constexpr int kRiseScaleOfOne = 128;
  // A jump of more than this many usual rises is not ordinary counting.
  static constexpr double kFarBeyondUsual = 8;
  // A reading is back at the old level if it passes that by no more than this share of its jump.
  static constexpr double kMostOvershoot = 0.25;

  // The scale moves half way to each rise's own, so that it soon forgets one odd rise.
  static void NoteRise(double rise, Intake& intake) {
    const int scale = std::clamp(std::ilogb(rise), -126, 126) + 1 + kRiseScaleOfOne;
    const int before = intake.rise_scale == 0 ? scale : intake.rise_scale;
    intake.rise_scale = static_cast<uint8_t>(scale + (before - scale) / 2);
  }

  static bool IsFarBeyondUsualRise(const Intake& intake, double reading) {
    const double jump = reading - intake.last;
    if (intake.rise_scale != 0)
      return jump > kFarBeyondUsual * std::ldexp(1.0, intake.rise_scale - kRiseScaleOfOne);
    // The counter has not risen yet. A whole number is taken to count in ones, which are below 2.
    // Any other must come back to within 1% of its level.
    const double level = intake.fall.level_before;
    return level == std::floor(level) ? jump > kFarBeyondUsual * 2
                                      : std::abs(reading - level) < 0.01 * jump;
  }

  static bool IsDip(const ChannelRules& own, double level, double reading) {
    return reading < level && level - reading < own.counter_dip * std::abs(level);
  }

  static bool ComesStraightBack(const ChannelRules& own, const Intake& intake, double reading) {
    const double level = intake.fall.level_before;
    const double jump = reading - intake.last;
    return (reading >= level || IsDip(own, level, reading)) &&
           reading - level <= kMostOvershoot * jump && IsFarBeyondUsualRise(intake, reading);
  }

  // Returns the change in the total.
  static double UndoFall(Intake& intake) {
    const CounterFall fall = std::exchange(intake.fall, {});
    intake.carried -= fall.carried;
    return (fall.level_before - fall.carried) - std::exchange(intake.last, fall.level_before);
  }

  // Returns the change in the total.
  static double TakeFall(const ChannelRules& own, Intake& intake, double reading) {
    const bool trusts_falls = own.counter_dip == 0;
    const double rise_if_wrapped = (own.counter_wrap - intake.last) + reading;
    const bool has_wrapped =
        own.counter_wrap != 0 && (trusts_falls || rise_if_wrapped <= own.counter_wrap / 2);
    const double lost = has_wrapped ? own.counter_wrap : intake.last;
    if (!trusts_falls) {
      if (intake.fall.carried == 0) intake.fall.level_before = intake.last;
      intake.fall.carried += lost;
    }
    intake.carried += lost;
    return (lost - std::exchange(intake.last, reading)) + reading;
  }
};

}  // namespace leadlag::engine
