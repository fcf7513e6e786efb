// A step or a rate that an instrument writes above or beside its data.
#pragma once

#include <optional>

#include "client/reading/table/table_layout.h"

namespace leadlag::client {

// In seconds. Columns that turn out to hold such settings become text.
std::optional<double> FindStatedStep(const Sample& sample, TableLayout& layout);

}  // namespace leadlag::client
