#include "tests/fuzz/target.h"
#include "tests/support/reading.h"

namespace leadlag::testing {

namespace {

bool HasBadLine(const Reading& reading) {
  return reading.warnings.find("; passed through") != std::string::npos;
}

}  // namespace

void Fuzz(std::string_view input) {
  const client::ReadOptions options = {.format = client::FormatKind::kLineProtocol,
                                       .append = input.size() % 2 == 1};
  const auto reading = ReadInput(input, options, "UTF-8", /*piece=*/61);
  // What we write from sound lines must be sound too.
  if (reading.ok() && !HasBadLine(*reading))
    Require(!HasBadLine(*ReadInput(reading->output, options, "UTF-8", 61)));
}

}  // namespace leadlag::testing
