// The flags for how series start, go on and are kept.
#pragma once

#include "client/options/column_flag.h"
#include "client/options/values.h"
#include "leadlag/v1/filter.pb.h"

namespace leadlag::client {

absl::StatusOr<v1::Start> ParseStart(const AnyFlag& flag);

struct SeriesFlags : FlagGroup {
  explicit SeriesFlags(FlagSet* set) : FlagGroup(set, "Series") {}

  Flag<v1::Interpolation> interpolation{this, "interpolation", "NAME",
                                        "Between timestamps: linear (default), hold or cubic",
                                        OneOf<v1::Interpolation>({"linear", "hold", "cubic"})};
  Flag<v1::Start> start{this, "start", "HOW",
                        "steady (at the first sample), rest, or a value to be settled at",
                        &ParseStart};
  Flag<Numbers> initial{this, "initial", "LIST", "With timestamps: y, y', ... at the first sample",
                        ListOf()};
  Flag<Numbers> past_inputs{this, "past-inputs", "LIST",
                            "With a step: earlier inputs, newest first", ListOf()};
  Flag<Numbers> past_outputs{this, "past-outputs", "LIST",
                             "With a step: earlier outputs, newest first", ListOf()};
  Flag<uint32_t> hold_missing{this, "hold-missing", "N",
                              "Give outputs for up to N missing samples in a row", &ParseCount};
  Switch bridge_missing{this, "bridge-missing",
                        "Draw the input across missing samples, in place of holding it"};
  Switch refuse_missing{this, "refuse-missing", "Stop at a missing sample"};
  Flag<uint32_t> late_limit{this, "late-limit", "N",
                            "Late samples in a row before the clock counts as reset (100)",
                            &ParseCount};
  Flag<double> max_gap{this, "max-gap", "TIME", "Start a series again after a longer gap",
                       &ParseSeconds};
  ColumnFlag angle{this, "angle", "[COL=]PERIOD[:LOW]",
                   "Channels that wrap round, such as heading=360 or 2pi:-pi"};
  Flag<double> series_idle{this, "series-idle", "TIME",
                           "Forget a series that is quiet for this long", &ParseSeconds};
  Flag<uint32_t> max_series{this, "max-series", "N", "Stop rather than have more series",
                            &ParseCount};
  TextFlag state{this, "state", "FILE", "Carry on from the last run, and save for the next"};
  TextFlag session{this, "session", "NAME", "Keep the state on the server, under this name"};
  Switch take_over{this, "take-over", "Open the session even if another stream has it"};
  Switch durable{this, "durable", "Put each batch on the server's disk before its answer"};
  TextFlag state_dir{this, "state-dir", "DIR", "With no server: where the session is kept"};
};

// All but the channels and the angles, which wait for the input.
absl::StatusOr<v1::Open> OpenOf(v1::FilterSpec filter, const SeriesFlags& flags, bool has_server);

absl::Status SetChannels(const SeriesFlags& flags, const Channels& channels,
                         v1::FilterConfig& config);

}  // namespace leadlag::client
