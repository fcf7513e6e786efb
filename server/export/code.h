// Each target's code, from after the opening comment.
#pragma once

#include <string>

#include "server/export/rounded.h"

namespace leadlag::design {

// `options.precision` is set, and the coefficients are rounded to it.
std::string CodeForC(const Increments& form, size_t delay_steps, const ExportOptions& options);
std::string CodeForCmsis(const Sections& sections, const ExportOptions& options);
std::string CodeForPython(const Sections& sections, size_t delay_steps,
                          const ExportOptions& options);
std::string CodeForMatlab(const Sections& sections, size_t delay_steps,
                          const ExportOptions& options);

}  // namespace leadlag::design
