#include "server/design/method_table.h"

#include <array>

namespace leadlag::design {

#define LEADLAG_CHECK_PLACE(enumerator, number, name, ...) \
  static_assert(kMethodNames[number] == (name));
LEADLAG_INTERNAL_METHODS(LEADLAG_CHECK_PLACE)

#define LEADLAG_ROW(enumerator, number, name, takes, function) \
  MethodRow{function(), Systems::takes},

MethodRow RowOf(Method method) {
  static const std::array kRows = {LEADLAG_INTERNAL_METHODS(LEADLAG_ROW)};
  return kRows[static_cast<size_t>(method)];
}

}  // namespace leadlag::design
