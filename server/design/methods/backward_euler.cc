// Backward Euler: s step = 1 - 1/z.
#include "server/design/method_table.h"

namespace leadlag::design {

Discretization BackwardEuler() {
  return {.substitution = [](const Problem& /*problem*/) { return Polynomial{1, 0}; }};
}

}  // namespace leadlag::design
