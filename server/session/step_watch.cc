#include "server/session/step_watch.h"

#include <algorithm>

namespace leadlag::session {

void StepWatch::See(const engine::Clock& clock, std::span<const int64_t> times_ns) {
  if (is_stopped_) return;
  // Odd, so that steps that alternate are both seen.
  const size_t stride = times_ns.size() / steps_ns_.size() | 1;
  for (size_t i = clock.started ? 0 : 1; i < times_ns.size(); i += stride) {
    const int64_t before = i == 0 ? clock.last_time_ns : times_ns[i - 1];
    if (times_ns[i] <= before) continue;
    steps_ns_[count_++ % steps_ns_.size()] =
        static_cast<uint64_t>(times_ns[i]) - static_cast<uint64_t>(before);
  }
}

std::optional<double> StepWatch::TakeNewStep() {
  if (is_stopped_ || count_ < next_look_) return std::nullopt;
  const size_t count = std::min<size_t>(count_, steps_ns_.size());
  next_look_ = count_ + count;
  auto sorted = steps_ns_;
  const auto middle = sorted.begin() + (count - 1) / 2;
  std::nth_element(sorted.begin(), middle, sorted.begin() + count);
  // The median is proof against gaps, and the mean of those near it against times that were
  // rounded.
  const auto median = static_cast<double>(*middle);
  double total = 0;
  double near = 0;
  for (const uint64_t step_ns : std::span(steps_ns_).first(count)) {
    const auto step = static_cast<double>(step_ns);
    if (step < median / 1.2 || step > median * 1.2) continue;
    total += step;
    ++near;
  }
  const double seconds = total / near / 1e9;
  if (seconds <= 1.25 * longest_given_) return std::nullopt;
  return longest_given_ = seconds;
}

}  // namespace leadlag::session
