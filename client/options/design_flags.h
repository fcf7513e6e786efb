// The flags of a design and of an analysis, beyond those of the filter.
#pragma once

#include "client/options/system_flags.h"
#include "leadlag/v1/design.pb.h"

namespace leadlag::client {

absl::StatusOr<v1::FilterSpec> FixedStepSpecOf(const SystemFlags& system,
                                               const SamplingFlags& sampling);

struct DesignFlags {
  v1::DesignRequest RequestFor(const v1::FilterSpec& spec) const;

  FlagGroup* group;
  Switch explain{group, "explain", "Show the working"};
  Flag<v1::SigmaRoute> sigma{group, "sigma", "ROUTE",
                             "Find the feedback coefficients by roots (default) or newton",
                             OneOf<v1::SigmaRoute>({"roots", "newton"})};
};

struct AnalysisFlags {
  v1::AnalyzeRequest RequestFor(const v1::FilterSpec& spec) const;

  FlagGroup* group;
  Flag<v1::RankBy> by{group, "by", "WHAT", "Rank by the complex error (default), or by gain, in dB",
                      OneOf<v1::RankBy>({"error", "gain"})};
  Flag<Numbers> frequencies{group, "frequencies", "LIST", "Where to give the response",
                            ListOf(Unit::kHertz)};
  Flag<double> duration{group, "duration", "TIME", "The length of the step and impulse responses",
                        &ParseSeconds};
};

}  // namespace leadlag::client
