// The phase at one frequency, unwrapped from 0 Hz by following each root. It is only good enough to
// say which turn the phase is on, and leaves out the half turn of a negative gain. Frequencies are
// in cycles a sample.
#pragma once

#include <complex>
#include <vector>

#include "server/analysis/frequency_response.h"

namespace leadlag::design {

// A root on the axis counts as just to its left.
double RoughPhaseDegrees(const Landmarks& landmarks, double frequency);

class RoughDiscretePhase {
 public:
  RoughDiscretePhase(const Problem& problem, const RoundedRecurrence& recurrence);

  double Degrees(double frequency) const;

 private:
  // The factor 1 - r/z, with r inside the unit circle or reflected into it.
  struct Factor {
    // 1 - r, which keeps its digits when r is near 1.
    std::complex<double> gap;
    bool is_reflected;
    // Negative for a pole.
    double count;
  };

  void Add(const std::vector<Root>& roots, double sign);

  std::vector<Factor> factors_;
  // Zeros at infinity.
  double delays_ = 0;
};

// The angle of `response`, on the turn that `rough_degrees` or half a turn more is on.
double UnwrappedDegrees(const Complex& response, double rough_degrees);

}  // namespace leadlag::design
