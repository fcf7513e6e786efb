// Bounds the extended-precision arithmetic that one request may cost.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include "absl/status/status.h"

namespace leadlag::design {

// The arithmetic that this thread has done, in units of about a nanosecond. The same on any
// machine.
uint64_t WorkDone();
// Counts work that does not count itself: arithmetic in doubles, or a result that was kept.
void ChargeWork(uint64_t amount);

// Work that this thread is about to do, and that is no sign of a costly design; and all such so
// far.
void ExcuseWork(uint64_t amount);
uint64_t WorkExcused();

// Each entry point makes one. It lets this thread do a few seconds' work, or until `cancelled`.
class WorkBudget {
 public:
  explicit WorkBudget(const std::function<bool()>& cancelled);
  ~WorkBudget();
  WorkBudget(const WorkBudget&) = delete;
  WorkBudget& operator=(const WorkBudget&) = delete;

  // Long loops stop when this is true. Their results are then meaningless, so whoever returns one
  // checks `Status()` first.
  static bool IsSpent() { return !Status().ok(); }
  static absl::Status Status();

 private:
  template <typename Work>
  friend auto WithFreshBudget(const Work& work);
  WorkBudget();

  const std::function<bool()>& cancelled_;
  uint64_t limit_;
  WorkBudget* outer_;
  // If it has its allowance apart from the outer one's: the work that was done before it.
  std::optional<uint64_t> apart_from_;
  bool was_cancelled_ = false;
};

absl::Status TooHard();

// Runs `work` with an allowance of its own, which costs the current WorkBudget nothing. If that is
// cancelled, so is this.
template <typename Work>
auto WithFreshBudget(const Work& work) {
  const WorkBudget fresh;
  return work();
}

}  // namespace leadlag::design
