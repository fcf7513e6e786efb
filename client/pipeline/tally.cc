#include "client/pipeline/tally.h"

#include <fmt/core.h>

#include "client/reading/io/console.h"

namespace leadlag::client {

void Tally::Add(const Chunk& chunk) {
  const Chunk::Counts counts = chunk.Count();
  samples_ += counts.samples;
  missing_ += counts.missing;
}

void Tally::Summarise(int reconnections, bool are_late_rows_explained) const {
  std::string summary;
  const auto add = [&](size_t count, std::string_view what) {
    if (count > 0)
      summary +=
          fmt::format("{}{} {}{}", summary.empty() ? "" : ", ", count, what, count == 1 ? "" : "s");
  };
  MarkCounts told = marks_;
  // The input knows which cells were missing, apart from those of columns that pass through.
  told.missing_samples = missing_;
  told.replacing_frames *= channels_;
  told.late_frames *= channels_;
  // These only follow from the others.
  told.delayed_blank_samples = told.left_out_frames = 0;
  told.ForEach(add);
  add(reconnections, "reconnection");
  if (summary.empty()) return;
  summary += fmt::format(", in {} samples", samples_);
  const size_t out_of_turn = told.late_frames + told.replacing_frames;
  const bool is_out_of_order = 3 * out_of_turn > samples_ && out_of_turn > 1;
  if (is_out_of_order && !are_late_rows_explained)
    summary += "; rows must be in order of time, and several sensors need --key";
  const bool rejects_most =
      2 * (told.out_of_range_samples + told.spike_samples) > samples_ && samples_ >= 20;
  if (rejects_most)
    summary += "; check --valid and --spike, which apply to every column unless one is named";
  const bool has_losses = told.late_frames + told.overflowed_samples + told.clock_reset_frames > 0;
  (has_losses || is_out_of_order || rejects_most ? Warn : Note)(Say("{}", summary));
}

}  // namespace leadlag::client
