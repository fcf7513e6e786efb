// Finds the usual step between the timestamps that a session is given, from a few of each batch.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "leadlag/engine/state.h"

namespace leadlag::session {

class StepWatch {
 public:
  // About this many blocks of a batch are enough to look at.
  static constexpr size_t kBlocksPerBatch = 16;

  // `clock` is the series' before these times.
  void See(const engine::Clock& clock, std::span<const int64_t> times_ns);

  // The usual step in seconds, once it is known, and again whenever it has grown by a quarter.
  std::optional<double> TakeNewStep();

  void Stop() { is_stopped_ = true; }

 private:
  std::array<uint64_t, 64> steps_ns_ = {};
  uint64_t count_ = 0;
  uint64_t next_look_ = 4;
  double longest_given_ = 0;
  bool is_stopped_ = false;
};

}  // namespace leadlag::session
