// Counts the marks in a stream's answers.
#pragma once

#include <cstddef>

#include "base/marks.h"

namespace leadlag::client {

struct MarkCounts {
  // `output` is a BlockOutput or a RowsOutput.
  void Add(const auto& output) {
#define LEADLAG_ADD(name, unit, noun) name += output.name##_size();
    LEADLAG_FOR_EACH_MARK(LEADLAG_ADD)
#undef LEADLAG_ADD
  }

  // Calls `see` with each count and its noun.
  void ForEach(const auto& see) const {
#define LEADLAG_SEE(name, unit, noun) see(name, noun);
    LEADLAG_FOR_EACH_MARK(LEADLAG_SEE)
#undef LEADLAG_SEE
  }

#define LEADLAG_DECLARE(name, unit, noun) size_t name = 0;
  LEADLAG_FOR_EACH_MARK(LEADLAG_DECLARE)
#undef LEADLAG_DECLARE
};

}  // namespace leadlag::client
