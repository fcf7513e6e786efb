// Each line is a cell of one column.
#include <cmath>

#include "absl/strings/str_split.h"
#include "client/reading/time/timestamp.h"
#include "tests/fuzz/target.h"

namespace leadlag::testing {

void Fuzz(std::string_view input) {
  const std::vector<std::string> cells = absl::StrSplit(std::string(input), '\n');
  for (const client::DateOrder order :
       {client::DateOrder::kDayFirst, client::DateOrder::kMonthFirst,
        client::DateOrder::kYearFirst}) {
    client::TimeReader reader({.order = order});
    for (const std::string& cell : cells) reader.Read(cell);
  }
  for (const int64_t unit_ns : {int64_t{1}, client::kSecondNs, client::kDayNs}) {
    client::TimeReader reader({unit_ns, client::DecimalMark::kPoint});
    for (const std::string& cell : cells) {
      // The exact reading must agree with the one through a double.
      const std::optional<int64_t> ns = reader.Read(cell);
      if (!ns) continue;
      double rough = 0;
      Require(client::ReadSample(cell, client::DecimalMark::kPoint, rough));
      rough *= static_cast<double>(unit_ns);
      Require(std::abs(static_cast<double>(*ns) - rough) <= 0.51 + 1e-15 * std::abs(rough));
    }
  }
}

}  // namespace leadlag::testing
