// The files of page/, and Chart.js, which the build puts into the program.
#pragma once

#include <string_view>

namespace leadlag::client {

// Empty if there is none.
std::string_view PageFile(std::string_view name);

}  // namespace leadlag::client
