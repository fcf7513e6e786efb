// What the exports' texts have in common.
#pragma once

#include <string>
#include <string_view>

#include "server/export/export.h"

namespace leadlag::design {

// The shortest that reads back as the same number. It has a point or an exponent, and no suffix.
std::string Literal(double value, Precision precision);
// The same for C.
std::string TypedLiteral(double value, Precision precision);

// Each line starts with `mark`, and nothing that the user wrote can end one or run on from it.
std::string OpeningComment(std::string_view mark, const Design& design,
                           const ExportOptions& options, const Exported& exported);

}  // namespace leadlag::design
