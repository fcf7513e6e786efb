// Text as a shell would need it typed.
#pragma once

#include <string>
#include <vector>

namespace leadlag::client {

// On one line, and safe to print whatever the words hold: control codes are written as in Bash's
// $'...'. With `as_ascii`, so is all else that is not ASCII.
std::string AsCommandWords(const std::vector<std::string>& words, bool as_ascii = false);

}  // namespace leadlag::client
