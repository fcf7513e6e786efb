#pragma once

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "tests/support/must.h"

namespace leadlag::testing {

using ::testing::AllOf;
using ::testing::Contains;
using ::testing::DoubleEq;
using ::testing::DoubleNear;
using ::testing::Each;
using ::testing::ElementsAre;
using ::testing::ElementsAreArray;
using ::testing::Field;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::IsNan;
using ::testing::Not;
using ::testing::Pointwise;
using enum absl::StatusCode;

inline absl::Status StatusIn(const absl::Status& status) { return status; }

template <typename T>
absl::Status StatusIn(const absl::StatusOr<T>& result) {
  return result.status();
}

MATCHER_P2(Fails, code, text, "") {
  const absl::Status status = StatusIn(arg);
  *result_listener << status;
  return status.code() == code && std::string(status.message()).find(text) != std::string::npos;
}

// Or within 1e-48 of the largest entry.
MATCHER_P(IsWithinOneUlpOf, expected, "") {
  if (arg.size() != expected.size()) return false;
  double largest = 0;
  for (const double entry : expected) largest = std::max(largest, std::abs(entry));
  for (size_t i = 0; i < expected.size(); ++i) {
    if (std::nextafter(arg[i], expected[i]) == expected[i] ||
        std::abs(arg[i] - expected[i]) <= 1e-48 * largest)
      continue;
    *result_listener << "entry " << i << " is off by " << arg[i] - expected[i];
    return false;
  }
  return true;
}

inline auto WithinOneUlp(const std::vector<double>& expected) { return IsWithinOneUlpOf(expected); }

inline auto Near(const std::vector<double>& expected, double tolerance) {
  return Pointwise(::testing::NanSensitiveDoubleNear(tolerance), expected);
}

}  // namespace leadlag::testing
