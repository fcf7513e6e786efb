// What the parts of `./run capacity` share.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string_view>

namespace leadlag::testing {

inline double Megabytes(int64_t bytes) { return static_cast<double>(bytes) / 1e6; }

inline void Check(bool is_right) {
  if (!is_right) throw std::runtime_error("a wrong answer");
}

// Prints a figure beside the bound that it must be under. A miss makes the program fail at its end.
void Report(std::string_view what, double figure, double bound, std::string_view unit);

void SavingBesideSmallSessions();
void CheapBesideCostly();
void SmallRequests();
void LargeSessionsMemory();
void DeadTimesAndGrids();
void SearchForCostlyRequests(int cases);

}  // namespace leadlag::testing
