// The flags for what comes before and after the filter.
#pragma once

#include "client/options/column_flag.h"
#include "client/options/values.h"
#include "leadlag/v1/filter.pb.h"

namespace leadlag::client {

struct StageFlags : FlagGroup {
  explicit StageFlags(FlagSet* set)
      : FlagGroup(set,
                  "Before and after the filter (with any of these, H is 1 unless one is given)") {}

  // Whether there is work to do with no filter.
  bool any_given() const;

  ColumnFlag valid{this, "valid", "[COL=]LOW:HIGH",
                   "Any other sample counts as missing; an end may be left out"};
  ColumnFlag spike{this, "spike", "[COL=]SIZE[:RUN[:TIME]]",
                   "Reject a sample that is more than SIZE from the last good one, until\nRUN (3) "
                   "in a row agree, or a held one has stood for TIME"};
  ColumnSwitch counter{this, "counter", "Give the total of a counter that can restart from 0"};
  ColumnFlag counter_wrap{this, "counter-wrap", "[COL=]N",
                          "Give the total of a counter that wraps at N, such as 2^32"};
  ColumnFlag counter_dip{this, "counter-dip", "[COL=]FRACTION",
                         "Ignore a counter's fall of less than this part of its reading (0.1);\n"
                         "with 0, every fall is a restart or a wrap"};
  ColumnSwitch derivative{this, "derivative", "Multiply H by s, for a rate per second"};
  ColumnFlag limits{this, "limits", "[COL=]LOW:HIGH",
                    "Hold the output inside these, with no windup"};
  Flag<double> every{this, "every", "TIME",
                     "With timestamps: give outputs at each multiple of this", &ParseSeconds};
  Switch live{this, "live",
              "Go on giving the outputs of --every, with the input held, while a pipe is quiet"};
  Switch zero_phase{this, "zero-phase", "Filter a recording forwards and then backwards"};
};

// LOW:HIGH, of which one may be left out.
absl::StatusOr<v1::Range> ParseRange(const AnyFlag& flag, const std::string& value);

// All that can be checked before the columns are known.
absl::Status CheckStages(const StageFlags& flags);

absl::Status SetStagesOfChannels(const StageFlags& flags, const Channels& channels,
                                 v1::FilterConfig& config);

}  // namespace leadlag::client
