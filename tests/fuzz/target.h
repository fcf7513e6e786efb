// Each fuzz target defines Fuzz. main.cc gives it to libFuzzer, or replays files through it.
#pragma once

#include <cstdlib>
#include <string_view>

namespace leadlag::testing {

void Fuzz(std::string_view input);

inline void Require(bool holds) {
  if (!holds) std::abort();
}

}  // namespace leadlag::testing
