#include "server/session/state/state_retuner.h"

#include <utility>

#include "base/errors.h"
#include "leadlag/engine/engine.h"

namespace leadlag::session {

absl::StatusOr<StateRetuner> StateRetuner::Create(SharedFilter from, const Tuning& to) {
  LEADLAG_ASSIGN_OR_RETURN(Tuning tuning, to.WithFilter(std::move(from)));
  return StateRetuner(std::move(tuning), to);
}

absl::Status StateRetuner::Retune(std::string& state) const {
  const Variant& to = to_->own;
  if (state.empty() || ClaimedShape(state) == to.shape) return absl::OkStatus();
  const Variant& from = from_.VariantOf(state);
  LEADLAG_ASSIGN_OR_RETURN(engine::SeriesState series,
                           DecodeState(from.filter->plan, from.shape, state));
  engine::Retune(from.filter->plan, from.rules, to.filter->plan, to.rules, series);
  state = EncodeState(to.shape, series);
  return absl::OkStatus();
}

}  // namespace leadlag::session
