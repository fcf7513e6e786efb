// From a Spec to what the engine needs:
//
//   const auto filter = Compile({.system = Lag{.time_constant_seconds = 2}, .step_seconds = 0.1});
//   const auto start = MakeStartRule(*filter, DefaultStart(), /*channels=*/1);
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <variant>
#include <vector>

#include "absl/status/statusor.h"
#include "leadlag/design/spec.h"
#include "leadlag/engine/plan.h"
#include "leadlag/engine/rules.h"

namespace leadlag::design {

struct Realization;

struct CompiledFilter {
  engine::Plan plan;
  // Meaningful with a fixed step.
  Choice choice;
  // The same for any two specs of the same filter, in every release. docs/state.md defines it.
  uint64_t fingerprint = 0;
  std::shared_ptr<const Realization> realization;
  // About how much memory all this holds.
  size_t bytes = 0;
};

absl::StatusOr<CompiledFilter> Compile(const Spec& spec, const Cancelled& cancelled = {});

// The ways to start, as in proto/leadlag/v1/filter.proto. Each list has one entry for all channels,
// or one for each.
struct DefaultStart {};
struct Rest {};
struct Settled {
  std::vector<double> inputs;
};
struct History {
  std::vector<double> inputs;
  std::vector<double> outputs;
};
struct Histories {
  std::vector<History> channels;
};
struct InitialValues {
  std::vector<std::vector<double>> channels;
};
using Start = std::variant<DefaultStart, Rest, Settled, Histories, InitialValues>;

absl::StatusOr<engine::StartRule> MakeStartRule(const CompiledFilter& filter, const Start& start,
                                                size_t channels);

}  // namespace leadlag::design
