// A filter as code that runs as it stands. proto/leadlag/v1/design.proto defines the fields.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "leadlag/design/design.h"
#include "leadlag/engine/rules.h"

namespace leadlag::design {

enum class Target : uint8_t { kC, kCmsis, kPython, kMatlab };
enum class Precision : uint8_t { kFloat, kDouble };

struct ExportOptions {
  Target target = Target::kC;
  std::optional<Precision> precision;
  std::string name = "filter";
  engine::Range limits;
  // Any text, for the opening comment.
  std::string command;
};

struct Exported {
  std::string code;
  double error = 0;
  Precision precision = Precision::kDouble;
  std::vector<Warning> warnings;
};

absl::StatusOr<Exported> Export(const Spec& spec, const ExportOptions& options,
                                const Cancelled& cancelled = {});

inline double RoundedTo(Precision precision, double value) {
  return precision == Precision::kFloat ? static_cast<float>(value) : value;
}

inline const char* NameOf(Precision precision) {
  return precision == Precision::kFloat ? "float" : "double";
}

}  // namespace leadlag::design
