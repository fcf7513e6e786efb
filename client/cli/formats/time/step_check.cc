#include "client/cli/formats/time/step_check.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace leadlag::cli {

void StepCheck::Add(std::string_view key, std::optional<int64_t> time_ns) {
  constexpr size_t kEnoughTimes = 200;
  if (done_ || !time_ns) return;
  if (times_ns_.empty()) key_ = key;
  if (key == key_) times_ns_.push_back(*time_ns);
  if (times_ns_.size() == kEnoughTimes) Finish();
}

void StepCheck::Finish() {
  if (std::exchange(done_, true) || times_ns_.size() < 2 || options_.step_is_nominal) return;
  std::vector<double> steps;
  double total = 0;
  for (size_t i = 1; i < times_ns_.size(); ++i) {
    const uint64_t step_ns =
        static_cast<uint64_t>(times_ns_[i]) - static_cast<uint64_t>(times_ns_[i - 1]);
    steps.push_back(static_cast<double>(static_cast<int64_t>(step_ns)) / 1e9);
    total += steps.back();
  }
  std::ranges::sort(steps);
  // The median is proof against gaps, and the mean against times that were rounded.
  const double median = steps[steps.size() / 2];
  const double mean = total / static_cast<double>(steps.size());
  const double step = options_.step_seconds.value_or(0);
  if (std::min(std::abs(median - step), std::abs(mean - step)) <= 0.02 * step) return;
  options_.note(
      fmt::format("warning: the step is {:.6g} s, but the time column steps by about {:.6g} s; "
                  "leave out --dt and --rate to use the times",
                  step, median > 0 ? median : mean));
}

}  // namespace leadlag::cli
