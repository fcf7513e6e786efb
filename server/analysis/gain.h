// A filter's gain at any frequency, quickly. Frequencies are in cycles a sample.
#pragma once

#include <optional>
#include <vector>

#include "server/design/recurrence.h"
#include "server/numerics/double_double.h"

namespace leadlag::design {

// The product of some factors' gains. Each is as accurate as if it were worked at the working
// precision, from the squared moduli of its two polynomials, which are real polynomials themselves.
class Gain {
 public:
  // Time is in steps.
  void MultiplyBySystem(const TransferFunction& h);
  void MultiplyByRecurrence(const ExactRecurrence& recurrence);

  double At(double frequency) const;

 private:
  struct Factor {
    // In the square of the angular frequency w or, if it is discrete, of tan(w / 2).
    Polynomial top;
    Polynomial bottom;
    bool is_discrete;
    std::vector<DoubleDouble> quick_top;
    std::vector<DoubleDouble> quick_bottom;

    // The w or tan(w / 2) of this frequency.
    double Argument(double frequency) const;
  };

  void MultiplyBy(const Polynomial& num, const Polynomial& den, bool is_discrete);
  // Returns the same double as PreciselyAt, or nothing if its error bound cannot promise that.
  std::optional<double> QuicklyAt(double frequency) const;
  double PreciselyAt(double frequency) const;

  std::vector<Factor> factors_;
};

// Gains more than 120 dB below `peak` count as equal.
double DecibelsApart(double gain, double wanted, double peak);

}  // namespace leadlag::design
