// All the flags that say what is done to samples, whatever carries them.
#pragma once

#include "client/options/series_flags.h"
#include "client/options/stage_flags.h"
#include "client/options/system_flags.h"

namespace leadlag::client {

struct FilterFlags {
  const SystemFlags& system;
  const SamplingFlags& sampling;
  const StageFlags& stages;
  const SeriesFlags& series;
};

// Whether the step is 1 s only because any would do.
bool HasNominalStep(const FilterFlags& flags);

// All but what SetChannels adds, once the input is known.
absl::StatusOr<v1::Open> OpenOf(const FilterFlags& flags, bool has_server);
absl::Status SetChannels(const FilterFlags& flags, const Channels& channels,
                         v1::FilterConfig& config);

}  // namespace leadlag::client
