// The engine's tables, worked out from a realization and rounded once.
#pragma once

#include "leadlag/engine/plan.h"
#include "server/compile/realization.h"

namespace leadlag::design {

engine::BlockPlan MakeBlockPlan(const Realization& discrete);

// Moves so long that an unstable system would overflow hold infinities, which the engine reports.
engine::TimedPlan MakeTimedPlan(const Realization& continuous, engine::Interpolation interpolation);

}  // namespace leadlag::design
