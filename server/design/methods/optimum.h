// The optimum recurrence, which is exact when the input is a polynomial of the system's order.
#pragma once

#include "server/system/transfer_function.h"

namespace leadlag::design {

// The only b of degree N with b(e^-s) = sigma(e^-s) H(s) + O(s^(N+1)). Time is in steps.
// Where H has no pole at zero, this is g = S M A^-1 B M^-1 reversed.
Polynomial OptimumNumerator(const TransferFunction& h, const Polynomial& sigma);

// The first `size` terms of p(e^-s), as a series in s.
Polynomial DelaySeries(const Polynomial& p, size_t size);

}  // namespace leadlag::design
