// Reads a table of a known form, and writes it back as CSV.
#pragma once

#include <memory>

#include "client/reading/format.h"
#include "client/reading/table/table_form.h"

namespace leadlag::client {

std::unique_ptr<Format> MakeTableReader(TableForm form, const ReadOptions& options);

}  // namespace leadlag::client
