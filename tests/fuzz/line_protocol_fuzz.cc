#include "tests/fuzz/target.h"
#include "tests/support/reading.h"

namespace leadlag::testing {

void Fuzz(std::string_view input) {
  const cli::ReadOptions options = {.format = cli::FormatKind::kLineProtocol,
                                    .append = input.size() % 2 == 1};
  const auto reading = ReadInput(input, options, "UTF-8", /*piece=*/61);
  // What we write from sound lines must be sound too.
  if (reading.ok() && reading->notes.empty())
    Require(ReadInput(reading->output, options, "UTF-8", 61)->notes.empty());
}

}  // namespace leadlag::testing
