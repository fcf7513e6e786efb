// The flags that say what `leadlag filter` writes.
#pragma once

#include "client/pipeline/reading_flags.h"
#include "client/plot/chart.h"
#include "leadlag/v1/filter.pb.h"

namespace leadlag::client {

struct OutputFlags : FlagGroup {
  explicit OutputFlags(FlagSet* set) : FlagGroup(set, "Output") {}

  TextFlag output{this, "output", "FILE", "Replaced all at once; may be the input"};
  Switch append{this, "append", "Keep the raw values, and add NAME_filtered"};
  Switch spreadsheet{this, "spreadsheet", "Put ' before text that would be run as a formula"};
  Switch integers_as_floats{this, "integers-as-floats",
                            "Line protocol: do not round integer fields"};
  Flag<std::string> plot{this, "plot", "F.svg", "Draw input against output", &ParseSvgName};
  Switch spectra{this, "spectra", "Add the spectra of input and output to --plot"};
  Switch quiet{this, "quiet", "Print warnings and errors, but no notes"};
};

absl::StatusOr<ReadOptions> ReadOptionsOf(const ReadingFlags& reading, const OutputFlags& output,
                                          const v1::Open& open);

}  // namespace leadlag::client
