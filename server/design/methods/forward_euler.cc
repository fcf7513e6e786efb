// Forward Euler: s step = z - 1.
#include "server/design/method_table.h"

namespace leadlag::design {

Discretization ForwardEuler() {
  return {.substitution = [](const Problem& /*problem*/) { return Polynomial{0, 1}; }};
}

}  // namespace leadlag::design
