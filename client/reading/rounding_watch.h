// Line protocol keeps a field's type, so an integer field's outputs are rounded. This warns, once,
// when that loses most of a series, as it does a rate of 0.3.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>

#include "absl/container/flat_hash_map.h"
#include "absl/functional/function_ref.h"
#include "client/reading/gaps.h"

namespace leadlag::client {

class RoundingWatch {
 public:
  // Whether any of these outputs need to be seen.
  bool Wants(std::span<const Slot> slots) const;
  // Takes the same text, slots and outputs as FillGaps.
  void See(std::string_view text, std::span<const Slot> slots,
           absl::FunctionRef<double(const Slot&)> output_for);
  // Judges the series that were too short to judge on the way.
  void Finish();

 private:
  struct Sums {
    std::string field;
    size_t count = 0;
    double size = 0;
    double lost = 0;
  };

  void Judge(const Sums& sums);

  // By a hash of the measurement, tags and field.
  absl::flat_hash_map<size_t, Sums> series_;
  bool has_warned_ = false;
};

}  // namespace leadlag::client
