#include "server/numerics/work_budget.h"
#include "server/system/transfer_function.h"
#include "tests/fuzz/target.h"

namespace leadlag::testing {

void Fuzz(std::string_view input) {
  const std::function<bool()> never;
  const design::WorkBudget budget(never);
  const auto h = design::Expand(design::Expression{std::string(input)}, design::Reach());
  if (!h.ok()) {
    Require(absl::IsInvalidArgument(h.status()));
    return;
  }
  Require(!h->den.back().IsZero() && h->den.size() <= 33 && h->num.size() <= 33);
  for (const design::Real& c : h->num) Require(c.IsFinite());
}

}  // namespace leadlag::testing
