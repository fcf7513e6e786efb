// Something true of a valid filter that its author should know. proto/leadlag/v1/system.proto
// defines each kind.
#pragma once

#include <cstdint>
#include <string>
#include <tuple>

#include "leadlag/complaint.h"

namespace leadlag::design {

enum class WarningKind : uint8_t {
  kCoefficientsUnstable,
  kCoefficientsInaccurate,
  kSectionsInaccurate,
  kUnstable,
  kPoorMethod,
  kNotchMisplaced,
  kUnsound,
  kUnsoundAtSteps,
  kFormerDefault,
  kExportInaccurate,
  kTotalLost,
};

struct Warning {
  WarningKind kind;
  std::string message;
  // The message in pieces, with its cures. Empty if it has none.
  Complaint details = {};
};

// These keep `auto [kind, message] = warning` working, although there is a third member.
template <size_t kIndex, typename Whole>
  requires std::is_same_v<std::remove_cvref_t<Whole>, Warning>
auto&& get(Whole&& warning) {  // NOLINT(readability-identifier-naming)
  if constexpr (kIndex == 0) {
    return std::forward<Whole>(warning).kind;
  } else {
    return std::forward<Whole>(warning).message;
  }
}

}  // namespace leadlag::design

template <>
struct std::tuple_size<leadlag::design::Warning> : std::integral_constant<size_t, 2> {};
template <size_t kIndex>
struct std::tuple_element<kIndex, leadlag::design::Warning>
    : std::tuple_element<kIndex, std::tuple<leadlag::design::WarningKind, std::string>> {};
