// Numbers that stand for a missing sample, such as -9999.
#pragma once

#include <cmath>
#include <string>
#include <string_view>
#include <vector>

#include "client/reading/read_options.h"

namespace leadlag::client {

// Whether --missing lists the cell, as it is spelt or as a number.
bool IsListedAsMissing(std::string_view cell, const ReadOptions& options);

// For one column.
class Sentinels {
 public:
  // `sampled` are some of the column's values.
  Sentinels(std::string title, const std::vector<double>& sampled, const ReadOptions& options);

  // NaN, if the value is one of the usual sentinels and lies far from the column's others.
  double Screen(double value) { return value >= low_ && value <= high_ ? value : Judge(value); }

 private:
  double Judge(double value);

  std::string title_;
  const ReadOptions* options_;
  double low_ = HUGE_VAL;
  double high_ = -HUGE_VAL;
  // Those that have been taken as missing, and so always will be.
  std::vector<double> taken_;
  bool has_warned_ = false;
};

}  // namespace leadlag::client
