// Reads a table of a known form, and writes it back as CSV.
#pragma once

#include <memory>

#include "leadlag/cli/formats/format.h"
#include "leadlag/cli/formats/table_form.h"

namespace leadlag::cli {

std::unique_ptr<Format> MakeTableReader(TableForm form, const ReadOptions& options);

}  // namespace leadlag::cli
