// The C export's code for limits. It follows the rules of server/engine/stages/limits.h.
#pragma once

#include <string>

#include "server/export/increments.h"

namespace leadlag::design {

// Text for each part of the header.
struct LimitCode {
  std::string members;
  std::string helpers;
  std::string reset;
  // It defines y and moves the state on. It is empty if the output only has to be clipped.
  std::string step;
};

LimitCode LimitCodeFor(const Increments& form, Precision precision, const engine::Range& limits);

}  // namespace leadlag::design
