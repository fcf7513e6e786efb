#include "client/pipeline/output_flags.h"

namespace leadlag::client {

absl::StatusOr<ReadOptions> ReadOptionsOf(const ReadingFlags& reading, const OutputFlags& output,
                                          const v1::Open& open) {
  LEADLAG_ASSIGN_OR_RETURN(ReadOptions options, ReadOptionsOf(reading));
  options.append = output.append.given();
  options.marks_rows = open.config().has_every_seconds();
  options.guards_formulas = output.spreadsheet.given();
  options.integers_as_floats = output.integers_as_floats.given();
  options.refuses_missing = open.config().missing().refuse();
  options.continues = open.return_state() || open.has_session();
  const v1::FilterSpec& filter = open.config().filter();
  if (filter.has_step_seconds()) options.step_seconds = filter.step_seconds();
  if (filter.has_rate_hz()) options.step_seconds = 1 / filter.rate_hz();
  return options;
}

}  // namespace leadlag::client
