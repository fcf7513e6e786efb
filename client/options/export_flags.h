// The flags that turn a design into code.
#pragma once

#include "client/options/design_flags.h"
#include "client/options/stage_flags.h"

namespace leadlag::client {

struct ExportFlags : FlagGroup {
  explicit ExportFlags(FlagSet* set) : FlagGroup(set, "Code") {}

  absl::Status Check() const;
  absl::StatusOr<v1::ExportRequest> RequestFor(const SystemFlags& system,
                                               const SamplingFlags& sampling) const;

  Flag<v1::ExportTarget> target{this, "export", "TARGET",
                                "Print it as code: c, cmsis, python or matlab",
                                OneOf<v1::ExportTarget>({"c", "cmsis", "python", "matlab"})};
  TextFlag name{this, "name", "NAME", "What the code's names begin with (filter)"};
  Flag<v1::Precision> precision{this, "precision", "TYPE",
                                "float (for c and cmsis, the default) or double",
                                OneOf<v1::Precision>({"float", "double"})};
  TextFlag limits{this, "limits", "LOW:HIGH",
                  "For c: hold the output inside these, with no windup"};
};

}  // namespace leadlag::client
