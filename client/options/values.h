// Parsers for flags' values: numbers with units, lists and choices. Their errors name the flag.
#pragma once

#include <complex>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "client/options/flag.h"
#include "client/options/quantity.h"

namespace leadlag::client {

using Numbers = std::vector<double>;
using Words = std::vector<std::string>;
// Other names for choices.
using Aliases = std::map<std::string, std::string>;
using Roots = std::vector<std::complex<double>>;

absl::StatusOr<double> ParsePlain(const AnyFlag& flag);
absl::StatusOr<double> ParseSeconds(const AnyFlag& flag);
absl::StatusOr<double> ParseHertz(const AnyFlag& flag);
absl::StatusOr<uint32_t> ParseCount(const AnyFlag& flag);
// Parted at commas.
absl::StatusOr<Words> ParseWords(const AnyFlag& flag);
absl::StatusOr<Roots> ParseRoots(const AnyFlag& flag);

// Row by row.
absl::StatusOr<Numbers> ParseMatrix(const AnyFlag& flag);
// As SplitList parts them, unless a comma could be a decimal mark.
Parser<Numbers> ListOf(Unit unit = Unit::kNone);
// The same, with `least` to `most` of them, padded with zeros; `shape` shows how to write them.
Parser<Numbers> TupleOf(size_t least, size_t most, const char* shape, Unit unit);

// The index of the value among `choices`, in any case.
absl::StatusOr<size_t> ParseChoice(const AnyFlag& flag, const Words& choices,
                                   const Aliases& aliases = {});

// `choices` are in the enum's order, from `first`.
template <typename Enum>
Parser<Enum> OneOf(Words choices, size_t first = 1, Aliases aliases = {}) {
  return [choices = std::move(choices), first,
          aliases = std::move(aliases)](const AnyFlag& flag) -> absl::StatusOr<Enum> {
    LEADLAG_ASSIGN_OR_RETURN(const size_t index, ParseChoice(flag, choices, aliases));
    return static_cast<Enum>(first + index);
  };
}

}  // namespace leadlag::client
