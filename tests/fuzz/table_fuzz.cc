// The first byte chooses the options. The format is detected, so this reaches JSON Lines too.
#include "tests/fuzz/target.h"
#include "tests/support/reading.h"

namespace leadlag::testing {

void Fuzz(std::string_view input) {
  if (input.empty()) return;
  const auto bit = [flags = input[0]](int index) { return (flags >> index & 1) != 0; };
  client::ReadOptions options = {.append = bit(1), .skip_bad_cells = bit(2)};
  if (bit(0)) options.step_seconds = 1;
  if (bit(3)) options.keys = {"1"};
  if (bit(5)) options.header_line = 2;
  if (bit(6)) options.time = "1,2,3";
  if (bit(7)) options.time_zone = absl::FixedTimeZone(3600);
  const auto reading =
      ReadInput(input.substr(1), options, "", /*piece=*/61, /*sampled=*/bit(4) ? 3 : 1000);
  if (!reading.ok()) return;
  Require(client::IsUtf8(reading->output));
  Require(client::InOneLine(reading->understood).find('\n') == std::string::npos);
  const bool has_step = bit(0) || reading->understood.step_seconds;
  for (const client::SeriesSamples& series : reading->series) {
    Require(client::IsUtf8(series.key) && series.key.size() <= 1024);
    Require(has_step ? series.times_ns.empty()
                     : series.samples.size() % series.times_ns.size() == 0);
  }
}

}  // namespace leadlag::testing
