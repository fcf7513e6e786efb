// The stages, in the order in which a sample meets them.
#pragma once

#include "server/engine/stages/angle.h"
#include "server/engine/stages/bridge.h"
#include "server/engine/stages/counter.h"
#include "server/engine/stages/dead_time.h"
#include "server/engine/stages/derivative.h"
#include "server/engine/stages/intake.h"
#include "server/engine/stages/limits.h"
#include "server/engine/stages/range.h"
#include "server/engine/stages/spike.h"
#include "server/engine/stages/stateful_stage.h"

namespace leadlag::engine {

// Each function calls the one of the same name in every stage. Stage says what they do.
template <typename... Each>
struct StageList {
  static absl::Status Configure(const auto& options, const Plan& plan, Rules& rules) {
    for (const auto& setting : options.stage_settings) {
      if (!(Each::HasOption(setting.option) || ...))
        return BadField("stage_settings", "has {}, which is no stage's option",
                        Quoted(setting.option));
    }
    absl::Status status;
    ((status = status.ok() ? Each::Configure(options, plan, rules) : status), ...);
    return status;
  }
  [[gnu::always_inline]] static void Process(const SampleRun& run) { (Each::Process(run), ...); }
  // Runs only the stages after the intake, for an instant at which a channel has no sample.
  static void ProcessAfterIntake(const SampleRun& run) {
    bool is_after = false;
    ((is_after ? Each::Process(run) : void(is_after = std::is_same_v<Each, IntakeStage>)), ...);
  }
  static void Records(Stages& stages, size_t channel, const auto& visit) {
    (Each::Records(stages, channel, visit), ...);
  }
  static size_t Bytes(const std::any& own_state) { return (Each::Bytes(own_state) + ...); }
};

using AllStages = StageList<RangeStage, SpikeStage, CounterStage, AngleStage, IntakeStage,
                            // A stage that smooths the filter's input goes here.
                            DerivativeStage, BridgeStage, LimitsStage, DeadTimeStage>;

}  // namespace leadlag::engine
