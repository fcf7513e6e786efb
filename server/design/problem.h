// A fixed-step Spec, checked and ready for the mathematics.
#pragma once

#include <cstdint>

#include "leadlag/design/spec.h"
#include "server/system/transfer_function.h"

namespace leadlag::design {

struct Problem {
  // Time is in seconds.
  TransferFunction h;
  Real step;
  Reach reach;
  Choice choice;
  SigmaRoute sigma_route = SigmaRoute::kRoots;

  size_t Order() const;
  // H with time in steps, at the working precision.
  TransferFunction InSteps() const;
  // What cancellation will cost, for WithEnoughPrecision.
  int64_t LostBits() const;
};

// Does not check that the method suits the system.
absl::StatusOr<Problem> PoseProblem(const Spec& spec);

// Whether the method can take a numerator of this degree.
absl::Status CheckMethod(const Problem& problem);

}  // namespace leadlag::design
