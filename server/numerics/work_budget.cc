#include "server/numerics/work_budget.h"

#include <utility>

#include "base/errors.h"
#include "server/numerics/real.h"

namespace leadlag::design {
namespace {

constexpr uint64_t kWorkLimit = 8'000'000'000;

// MPFR keeps constants such as pi for each thread, and would leak them when the thread ends.
struct ConstantsReleaser {
  ConstantsReleaser() = default;
  ~ConstantsReleaser() { mpfr_free_cache2(MPFR_FREE_LOCAL_CACHE); }
  ConstantsReleaser(const ConstantsReleaser&) = delete;
  ConstantsReleaser& operator=(const ConstantsReleaser&) = delete;
};

thread_local WorkBudget* current = nullptr;
thread_local uint64_t excused = 0;

}  // namespace

void ExcuseWork(uint64_t amount) { excused += amount; }

uint64_t WorkExcused() { return excused; }

WorkBudget::WorkBudget(const std::function<bool()>& cancelled)
    : cancelled_(cancelled),
      limit_(WorkDone() + kWorkLimit),
      outer_(std::exchange(current, this)) {}

WorkBudget::WorkBudget() : WorkBudget(current->cancelled_) { apart_from_ = WorkDone(); }

WorkBudget::~WorkBudget() {
  if (apart_from_) {
    outer_->limit_ += WorkDone() - *apart_from_;
    outer_->was_cancelled_ = outer_->was_cancelled_ || was_cancelled_;
  }
  current = outer_;
  thread_local const ConstantsReleaser releaser;
}

absl::Status WorkBudget::Status() {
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

}  // namespace leadlag::design
