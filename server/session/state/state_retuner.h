// Carries saved states from the filter that made them over to another.
#pragma once

#include <string>

#include "server/session/tuning.h"

namespace leadlag::session {

class StateRetuner {
 public:
  // `to` must outlive it.
  static absl::StatusOr<StateRetuner> Create(SharedFilter from, const Tuning& to);

  // Leaves alone a state that is empty, or that fits the new filter already.
  absl::Status Retune(std::string& state) const;

 private:
  StateRetuner(Tuning from, const Tuning& to) : from_(std::move(from)), to_(&to) {}

  Tuning from_;
  const Tuning* to_;
};

}  // namespace leadlag::session
