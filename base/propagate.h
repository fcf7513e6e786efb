// Early returns for functions that give an absl::Status or an absl::StatusOr.
#pragma once

#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

#define LEADLAG_RETURN_IF_ERROR(expression)                                 \
  do {                                                                      \
    if (absl::Status leadlag_status = (expression); !leadlag_status.ok()) { \
      return leadlag_status;                                                \
    }                                                                       \
  } while (false)

#define LEADLAG_JOIN_EXPANDED(left, right) left##right
#define LEADLAG_JOIN(left, right) LEADLAG_JOIN_EXPANDED(left, right)

// NOLINTBEGIN(bugprone-macro-parentheses): `target` may be a declaration.
#define LEADLAG_ASSIGN_OR_RETURN_VIA(holder, target, expression) \
  auto holder = (expression);                                    \
  if (!holder.ok()) return std::move(holder).status();           \
  target = *std::move(holder)
// NOLINTEND(bugprone-macro-parentheses)

#define LEADLAG_ASSIGN_OR_RETURN(target, expression) \
  LEADLAG_ASSIGN_OR_RETURN_VIA(LEADLAG_JOIN(leadlag_result_, __LINE__), target, expression)
