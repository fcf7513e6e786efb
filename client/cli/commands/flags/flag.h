// The command line, parsed into text, and read back with units and checks.
#pragma once

#include <initializer_list>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace leadlag::cli {

// What a number may have after it.
enum class Unit : uint8_t { kNone, kSeconds, kHertz };

// Names have no dashes before them. A getter that finds a bad value gives a harmless one and
// remembers the first fault, so that callers read straight on and check `status()` once.
class Flags {
 public:
  using Values = std::map<std::string, std::string, std::less<>>;

  explicit Flags(Values values) : values_(std::move(values)) {}

  bool Has(std::string_view name) const { return values_.contains(name); }
  // Empty if it was not given.
  std::string Text(std::string_view name) const;
  // Parted at commas.
  std::vector<std::string> Words(std::string_view name) const;

  std::optional<double> Number(std::string_view name, Unit unit = Unit::kNone);
  // Parted at commas, semicolons or blanks, with any brackets ignored.
  std::vector<double> Numbers(std::string_view name, Unit unit = Unit::kNone);
  // The same, but always from `least` to `most` of them; `shape` shows how to write them.
  std::vector<double> Tuple(std::string_view name, size_t least, size_t most,
                            std::string_view shape, Unit unit);
  std::optional<uint32_t> Count(std::string_view name);
  // The index of the value among `choices`, in any case.
  std::optional<size_t> Choice(std::string_view name,
                               std::initializer_list<std::string_view> choices);

  // Each is a fault if its rule is broken.
  void Needs(std::initializer_list<std::string_view> names, bool is_met, std::string_view what);
  void Excludes(std::string_view name, std::string_view other);
  void Fail(const absl::Status& fault) { status_.Update(fault); }

  const absl::Status& status() const { return status_; }

 private:
  double Parse(std::string_view name, const std::string& word, Unit unit);

  Values values_;
  absl::Status status_;
};

std::vector<std::string> SplitList(const std::string& text);

}  // namespace leadlag::cli
