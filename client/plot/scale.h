// Maps an axis's values to its length, and places its ticks.
#pragma once

#include <string>
#include <vector>

#include "client/plot/panel.h"

namespace leadlag::client {

struct Tick {
  double value;
  std::string label;
};

class Scale {
 public:
  // Fits the axis's range or else `values`, those with a margin if `padded`.
  Scale(const Axis& axis, const std::vector<double>& values, bool padded);

  Interval range() const;

  bool CanShow(double value) const;
  // From 0 to 1.
  double Fraction(double value) const;
  std::vector<Tick> Ticks() const;

 private:
  double Transform(double value) const;

  bool is_logarithmic_;
  double low_;
  double high_;
};

Scale ScaleOfX(const Panel& panel);
Scale ScaleOfY(const Panel& panel);

}  // namespace leadlag::client
