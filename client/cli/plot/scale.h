// Maps an axis's values to its length, and places its ticks.
#pragma once

#include <string>
#include <vector>

namespace leadlag::cli {

struct Tick {
  double value;
  std::string label;
};

class Scale {
 public:
  // Fits `values`, with a margin if `padded`.
  Scale(const std::vector<double>& values, bool is_logarithmic, bool padded);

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

}  // namespace leadlag::cli
