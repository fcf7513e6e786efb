// Filters whole recordings forwards and then backwards. As in SciPy's sosfiltfilt, each is extended
// by its own image, turned about each end, and each pass starts settled.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "client/driver/runs.h"
#include "leadlag/v1/design.pb.h"
#include "leadlag/v1/filter.pb.h"

namespace leadlag::client {

// Frames with no missing sample, at rising times or with a fixed step.
struct Stretch {
  std::span<double> samples() { return borrowed.empty() ? std::span(own_samples) : borrowed; }

  std::vector<double> own_samples;
  std::vector<int64_t> times_ns;
  // A caller's array, to be filtered where it lies.
  std::span<double> borrowed;
};

// What filters them one way.
class Passes {
 public:
  virtual ~Passes() = default;

  virtual absl::StatusOr<v1::DesignResponse> Design(const v1::DesignRequest& request) = 0;
  // Once before each Filter.
  virtual absl::StatusOr<v1::FilterInfo> Open(const v1::FilterConfig& config) = 0;
  virtual absl::Status Filter(std::span<Run> runs) = 0;
};

// Replaces each stretch with its outputs, or with its points if there is a grid. Of the config's
// stages, this takes the angles, derivatives, limits and grid.
absl::Status FilterTwoWays(Passes& passes, const v1::FilterConfig& config,
                           std::vector<Stretch>& stretches);

}  // namespace leadlag::client
