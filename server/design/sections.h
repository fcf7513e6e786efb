// A filter's roots, grouped into a cascade of second-order sections.
#pragma once

#include <array>
#include <vector>

#include "server/numerics/roots.h"

namespace leadlag::design {

// b0, b1, b2, a0, a1, a2, in ascending powers of 1/z.
using Section = std::array<double, 6>;

// The cascade for gain * product(z - zero) / product(z - pole), with no more zeros than poles.
// As in SciPy, the poles nearest the unit circle come last, each with the zeros nearest to it. The
// gain is shared among the sections, so that none has coefficients too small for a float.
std::vector<Section> MakeSections(const std::vector<Root>& zeros, const std::vector<Root>& poles,
                                  const Real& gain);

}  // namespace leadlag::design
