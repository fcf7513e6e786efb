#include "client/reading/time/step_check.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace leadlag::client {

void StepCheck::Add(std::string_view key, std::optional<int64_t> time_ns) {
  constexpr double kEnoughRows = 200;
  constexpr size_t kEnoughTicks = 12;
  if (done_ || !time_ns) return;
  if (ticks_.empty()) key_ = key;
  if (key != key_) return;
  if (ticks_.empty() || *time_ns != ticks_.back().time_ns) ticks_.push_back({*time_ns, rows_});
  if (++rows_ >= kEnoughRows && ticks_.size() >= kEnoughTicks) Finish();
}

void StepCheck::Finish() {
  if (std::exchange(done_, true) || rows_ < 2 || options_.step_is_nominal) return;
  if (rows_ > 3 && rows_ > 1.15 * static_cast<double>(ticks_.size()) + 2) {
    JudgeCoarseClock();
  } else if (options_.step_seconds && ticks_.size() > 1) {
    JudgeSteps();
  }
}

void StepCheck::JudgeCoarseClock() {
  if (ticks_.size() < 3) {
    if (!options_.step_seconds)
      Warn(Say(
          "the clock hardly moves, so most rows are late; give their step with --dt or --rate"));
    return;
  }
  // The first tick may have begun before the input did, and the last may go on after it.
  std::vector<double> steps;
  for (size_t i = 2; i < ticks_.size(); ++i)
    steps.push_back(std::abs(SecondsBetween(ticks_[i - 1].time_ns, ticks_[i].time_ns)));
  std::ranges::sort(steps);
  const double tick = steps[steps.size() / 2];
  // Then it is our own rounding that ticks, and the rate would be wrong.
  if (tick < 2e-9) return;
  const double rate =
      (ticks_.back().row - ticks_[1].row) / static_cast<double>(steps.size()) / tick;
  const Cure cure = Cure("--rate", fmt::format("{:.4g}", rate)).Without({"--dt"});
  if (!options_.step_seconds) {
    Warn(
        Say("the clock ticks every {:.4g} s and several rows share a time, so only one of them "
            "counts; give {} if they are evenly spaced, or --key if they are from several "
            "sensors",
            tick, cure));
    return;
  }
  const double doubt = 0.02 + 1 / (ticks_.back().row - ticks_[1].row);
  if (std::abs(rate * *options_.step_seconds - 1) > doubt) {
    Warn(Say("the step is {:.6g} s, but the rows to each tick of the clock are for {}",
             *options_.step_seconds, cure));
  }
}

void StepCheck::JudgeSteps() {
  std::vector<double> steps;
  double total = 0;
  for (size_t i = 1; i < ticks_.size(); ++i) {
    steps.push_back(SecondsBetween(ticks_[i - 1].time_ns, ticks_[i].time_ns) *
                    (is_newest_first_ ? -1 : 1));
    total += steps.back();
  }
  std::ranges::sort(steps);
  // The median is proof against gaps, and the mean against times that were rounded.
  const double median = steps[steps.size() / 2];
  const double mean = total / (rows_ - 1);
  const double step = *options_.step_seconds;
  if (std::min(std::abs(median - step), std::abs(mean - step)) <= 0.02 * step) return;
  const bool can_use_times = steps[0] > 0 && rows_ == static_cast<double>(ticks_.size());
  Warn(Say("the step is {:.6g} s, but the time column steps by about {:.6g} s{}", step,
           median > 0 ? median : mean,
           can_use_times ? Say("; {} to use the times",
                               LeaveOut({"--dt", "--rate"}).As("leave out --dt and --rate"))
                         : Complaint()));
}

void StepCheck::Warn(const Complaint& message) {
  has_warned_ = true;
  options_.warn(message);
}

}  // namespace leadlag::client
