// Cures and warnings that several parts of a design have in common.
#pragma once

#include <string>

#include "absl/strings/ascii.h"
#include "base/complaints.h"
#include "leadlag/design/method.h"
#include "leadlag/design/warning.h"

namespace leadlag::design {

inline Warning MakeWarning(WarningKind kind, const Complaint& details) {
  return {kind, MessageOf(details), details};
}

// Also clears the options that belong to other methods.
inline Cure UseMethod(Method method) {
  const std::string name = absl::AsciiStrToUpper(std::string(NameOf(method)));
  return Cure("method", "METHOD_" + absl::StrReplaceAll(name, {{"-", "_"}}))
      .Without({"prewarp_hz", "prewarp_edges", "sigma_route", "band", "taps"});
}

// The same cure, worded as just the method's name.
inline Cure ByName(Method method) { return UseMethod(method).As(std::string(NameOf(method))); }

inline Cure WithBand(Cure cure, double low_hz, double high_hz) {
  return cure.And("band.low_hz", fmt::to_string(low_hz))
      .And("band.high_hz", fmt::to_string(high_hz));
}

}  // namespace leadlag::design
