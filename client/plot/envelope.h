// Thins a signal of any length to a bounded number of points, keeping every stretch's extremes.
#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

#include "client/plot/panel.h"

namespace leadlag::client {

class Envelope {
 public:
  void Add(double x, double y);
  // Sets the curve's points.
  Curve Into(Curve curve) const;

 private:
  struct Point {
    double x;
    double y;
  };

  struct Stretch {
    Point lowest = {0, HUGE_VAL};
    Point highest = {0, -HUGE_VAL};

    void Merge(const Stretch& other);
  };

  std::vector<Stretch> stretches_;
  size_t stretch_length_ = 1;
  // In the last stretch.
  size_t room_ = 0;
};

}  // namespace leadlag::client
