#include <iostream>
#include <vector>

#include "leadlag/filter.h"

// This would clash if the header brought the kernels' tables with it.
namespace leadlag::engine {
struct BlockPlan {};
}  // namespace leadlag::engine

absl::Status Integrate(std::vector<double>& samples) {
  absl::StatusOr<leadlag::Filter> filter =
      leadlag::Filter::Create({.system = "1/s", .step_seconds = 0.5});
  if (!filter.ok()) return filter.status();
  return filter->Run(samples);
}

int main() {
  std::vector<double> samples = {0, 8, 8, 8};
  std::cout << Integrate(samples);
  for (const double output : samples) std::cout << ' ' << output;
}
