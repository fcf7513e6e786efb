// Pairs, and JSON records in any layout, give the same output however their bytes are cut.
#include "tests/fuzz/target.h"
#include "tests/support/reading.h"

namespace leadlag::testing {

void Fuzz(std::string_view input) {
  for (const client::FormatKind kind :
       {client::FormatKind::kPairs, client::FormatKind::kJsonLines}) {
    const client::ReadOptions options = {
        .format = kind, .step_seconds = 1, .append = input.size() % 2 == 0, .skip_bad_cells = true};
    const auto slowly = ReadInput(input, options, "UTF-8", /*piece=*/1);
    const auto at_once = ReadInput(input, options, "UTF-8", /*piece=*/4096);
    Require(slowly.ok() == at_once.ok());
    if (slowly.ok()) Require(slowly->output == at_once->output && client::IsUtf8(slowly->output));
  }
}

}  // namespace leadlag::testing
