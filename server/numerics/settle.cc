#include "server/numerics/settle.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace leadlag::design {
namespace {

constexpr uint64_t kWorkLimit = 8'000'000'000;

thread_local Effort* current = nullptr;

}  // namespace

Effort::Effort(const Cancelled& cancelled)
    : cancelled_(cancelled),
      limit_(WorkDone() + kWorkLimit),
      outer_(std::exchange(current, this)) {}

Effort::~Effort() {
  current = outer_;
  // MPFR keeps constants for each thread, and would leak them when the thread ends.
  mpfr_free_cache2(MPFR_FREE_LOCAL_CACHE);
}

absl::Status Effort::Status() {
  if (current == nullptr) return absl::OkStatus();
  if (WorkDone() > current->limit_) return TooHard();
  if (current->cancelled_ && current->cancelled_()) current->was_cancelled_ = true;
  return current->was_cancelled_ ? absl::CancelledError("the design was cancelled")
                                 : absl::OkStatus();
}

absl::Status TooHard() {
  return Invalid(
      "this system needs more precision than one design may spend: its time scales are too far "
      "from each other or from the step; drop the poles that do not matter, or change the step");
}

bool Agree(const std::vector<double>& coarse, std::vector<double>& fine) {
  if (coarse.size() != fine.size()) return false;
  double largest = 0;
  for (const double entry : fine) {
    if (std::isfinite(entry)) largest = std::max(largest, std::abs(entry));
  }
  std::vector<double> cleaned = fine;
  for (size_t i = 0; i < fine.size(); ++i) {
    const bool both_overflow = !std::isfinite(coarse[i]) && !std::isfinite(fine[i]);
    if (both_overflow || std::nextafter(coarse[i], fine[i]) == fine[i]) continue;
    if (!(std::abs(fine[i]) <= std::ldexp(largest, -160))) return false;
    cleaned[i] = 0;
  }
  fine = std::move(cleaned);
  return true;
}

}  // namespace leadlag::design
