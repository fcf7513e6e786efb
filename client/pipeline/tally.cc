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
  add(missing_, "missing sample");
  add(out_of_range_, "out-of-range sample");
  add(spikes_, "spike");
  add(dips_, "counter dip");
  add(replacing_, "repeated time");
  add(late_, "late sample");
  add(overflowed_, "overflow");
  add(clock_resets_, "clock reset");
  add(restarts_, "restart");
  add(reconnections, "reconnection");
  if (summary.empty()) return;
  summary += fmt::format(", in {} samples", samples_);
  const size_t out_of_turn = late_ + replacing_;
  const bool is_out_of_order = 3 * out_of_turn > samples_ && out_of_turn > 1;
  if (is_out_of_order && !are_late_rows_explained)
    summary += "; rows must be in order of time, and several sensors need --key";
  const bool rejects_most = 2 * (out_of_range_ + spikes_) > samples_ && samples_ >= 20;
  if (rejects_most)
    summary += "; check --valid and --spike, which apply to every column unless one is named";
  (late_ + overflowed_ + clock_resets_ > 0 || is_out_of_order || rejects_most ? Warn
                                                                              : Note)(summary);
}

}  // namespace leadlag::client
