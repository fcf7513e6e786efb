#include "client/pipeline/journey.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "base/errors.h"
#include "client/pipeline/grid_pipeline.h"
#include "client/pipeline/reverser.h"
#include "client/pipeline/zero_phase.h"

namespace leadlag::client {
namespace {

absl::Status MakeGrid(const Journey& journey, const Format& format, const Route& route,
                      std::optional<GridPipeline>& grid) {
  const v1::FilterConfig& config = journey.config;
  const int64_t every_ns = std::llround(config.every_seconds() * 1e9);
  const TimeForm form = format.time_form();
  if (form.is_whole && every_ns % form.unit_ns.value_or(1) != 0) {
    return Invalid("--every is {} s, but line protocol has only whole timestamps, here in {}",
                   config.every_seconds(), UnitName(form.unit_ns.value_or(1)));
  }
  const bool is_newest_first = format.understood().is_newest_first;
  if (journey.is_live && is_newest_first)
    return Unmet("--live needs the oldest row first, but this input has the newest");
  double longest_silence =
      config.has_series_idle_seconds() ? config.series_idle_seconds() : HUGE_VAL;
  if (journey.is_live && config.has_max_gap_seconds())
    longest_silence = std::min(longest_silence, config.max_gap_seconds());
  grid.emplace(route, TimeWriter(form, journey.options.time_zone, every_ns),
               GridPipeline::Options{every_ns, config.channels(), is_newest_first, journey.is_live,
                                     longest_silence});
  return absl::OkStatus();
}

}  // namespace

absl::Status FilterAll(const Journey& journey, Input& input, Opening& opening, const Route& route,
                       Progress& progress) {
  const v1::FilterConfig& config = journey.config;
  const bool is_reversed = opening.format->understood().is_newest_first;
  Reverser reverser(config.channels());
  ZeroPhase zero_phase(route.filterer, config);
  const Route last_route = {journey.is_zero_phase ? zero_phase : route.filterer, route.tally,
                            is_reversed ? reverser.writer() : route.write, route.traces};
  Pipeline row_for_row(last_route);
  std::optional<GridPipeline> grid;
  if (config.has_every_seconds())
    LEADLAG_RETURN_IF_ERROR(MakeGrid(journey, *opening.format, last_route, grid));

  ChunkSink& last = grid ? static_cast<ChunkSink&>(*grid) : row_for_row;
  ChunkSink& in_order = journey.is_zero_phase ? zero_phase : last;
  LEADLAG_RETURN_IF_ERROR(
      ReadChunks(input, opening, journey.options, is_reversed ? reverser : in_order, progress));
  if (is_reversed) LEADLAG_RETURN_IF_ERROR(reverser.PassOn(in_order));
  if (journey.is_zero_phase)
    LEADLAG_RETURN_IF_ERROR(zero_phase.PassOn(journey.client, journey.warnings, last));
  if (grid && !grid->has_had_points() && route.tally.samples() > 0 && !journey.options.continues) {
    Warn(fmt::format("no series spans a multiple of {} s, so there are no points; shorten --every",
                     config.every_seconds()));
  }
  return is_reversed ? reverser.Finish(route.write) : absl::OkStatus();
}

}  // namespace leadlag::client
