// Passes the service's warnings on to standard error, one of each kind.
#pragma once

#include <set>

#include "client/options/cures.h"
#include "client/reading/io/console.h"
#include "leadlag/v1/system.pb.h"
#include "proto/complaints.h"

namespace leadlag::client {

class WarningPrinter {
 public:
  template <typename Warnings>
  void Pass(const Warnings& warnings) {
    for (const v1::Warning& warning : warnings) {
      // The others are about rounded coefficients, which the engine does not use.
      if (warning.kind() >= v1::WARNING_KIND_UNSTABLE && told_.insert(warning.kind()).second)
        Warn(InFlags(ComplaintIn(warning)));
    }
  }

 private:
  std::set<int> told_;
};

}  // namespace leadlag::client
