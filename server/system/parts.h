// Filters in series, some of which may be recurrences already.
#pragma once

#include <optional>
#include <vector>

#include "server/system/transfer_function.h"

namespace leadlag::design {

// The part's form, if it is that one.
template <typename Form>
const Form* FormOf(const Part& part) {
  const System* const system = std::get_if<System>(&part);
  return system == nullptr ? nullptr : std::get_if<Form>(system);
}

inline bool IsRecurrence(const Part& part) { return !std::holds_alternative<System>(part); }
inline bool HasEdges(const Part& part) {
  return FormOf<ClassicFilter>(part) != nullptr || FormOf<Notch>(part) != nullptr;
}

// Gives each of a notch's harmonics a part of its own.
absl::StatusOr<std::vector<Part>> WithHarmonicsApart(const std::vector<Part>& parts,
                                                     const Reach& reach);

// As Expand, for their product. None may be a recurrence.
absl::StatusOr<TransferFunction> ExpandProduct(const std::vector<Part>& parts, const Reach& reach,
                                               const std::optional<Real>& warp_step = {});

absl::StatusOr<TransferFunction> Multiply(const TransferFunction& left,
                                          const TransferFunction& right);

// The H(s) that Tustin, at this step, turns into exactly this recurrence.
absl::StatusOr<TransferFunction> UndoTustin(const Part& recurrence, const Real& step);

}  // namespace leadlag::design
