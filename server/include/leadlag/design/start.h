// The ways to start, as in proto/leadlag/v1/filter.proto. Each list has one entry for all channels,
// or one for each.
#pragma once

#include <variant>
#include <vector>

namespace leadlag::design {

struct DefaultStart {};
struct Rest {};
struct Settled {
  std::vector<double> inputs;
};
struct History {
  std::vector<double> inputs;
  std::vector<double> outputs;
};
struct Histories {
  std::vector<History> channels;
};
struct InitialValues {
  std::vector<std::vector<double>> channels;
};
using Start = std::variant<DefaultStart, Rest, Settled, Histories, InitialValues>;

}  // namespace leadlag::design
