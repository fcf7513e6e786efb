#include "server/numerics/precision.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace leadlag::design {

bool Agree(const std::vector<double>& coarse, std::vector<double>& fine) {
  if (coarse.size() != fine.size()) return false;
  double largest = 0;
  for (const double entry : fine) {
    if (std::isfinite(entry)) largest = std::max(largest, std::abs(entry));
  }
  std::vector<double> cleaned = fine;
  for (size_t i = 0; i < fine.size(); ++i) {
    const bool both_overflow = !std::isfinite(coarse[i]) && !std::isfinite(fine[i]);
    if (both_overflow || std::nextafter(coarse[i], fine[i]) == fine[i]) continue;
    if (!(std::abs(fine[i]) <= std::ldexp(largest, -160))) return false;
    cleaned[i] = 0;
  }
  fine = std::move(cleaned);
  return true;
}

}  // namespace leadlag::design
