// Lines up what the input goes through: turning it round if it is newest first, the second pass of
// --zero-phase, and printing it row for row or on a grid.
#pragma once

#include "client/pipeline/pipeline.h"

namespace leadlag::client {

struct Journey {
  const Client& client;
  const v1::FilterConfig& config;
  const ReadOptions& options;
  WarningPrinter& warnings;
  bool is_live;
  // The route's filterer then only cleans the samples.
  bool is_zero_phase;
};

absl::Status FilterAll(const Journey& journey, Input& input, Opening& opening, const Route& route,
                       Progress& progress);

}  // namespace leadlag::client
