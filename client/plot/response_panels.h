// The panels that show a design.
#pragma once

#include "client/plot/panel.h"
#include "leadlag/v1/design.pb.h"

namespace leadlag::client {

// A method keeps its colour in every panel, whatever its rank.
size_t ColourOf(v1::Method method);

Panel GainPanel(const v1::AnalyzeResponse& analysis);
Panel PhasePanel(const v1::AnalyzeResponse& analysis);
// The analysis has a ranking.
Panel ErrorPanel(const v1::AnalyzeResponse& analysis);
Panel StepPanel(const v1::AnalyzeResponse& analysis);
Panel ImpulsePanel(const v1::AnalyzeResponse& analysis);
Panel DiscreteRootsPanel(const v1::DesignResponse& design);
Panel ContinuousRootsPanel(const v1::DesignResponse& design);

}  // namespace leadlag::client
