// Flags that are for every filtered column or, with COLUMN= before their value, for one.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "client/options/flag.h"

namespace leadlag::client {

// What the input has to filter.
struct Channels {
  std::vector<std::string> names;
  // Those that only keep a place for a column that passes through.
  std::vector<size_t> spare;
};

class ColumnFlag : public AnyFlag {
 public:
  struct Entry {
    std::string column;
    std::string value;
  };

  using AnyFlag::AnyFlag;

  bool repeats() const override { return true; }

  // In place of Give, for names that may hold any character.
  void GiveEntries(std::vector<Entry> entries);

  // For each channel, the value that it gets, if any. One that names its column comes before one
  // that does not.
  absl::StatusOr<std::vector<std::optional<std::string>>> ByChannel(const Channels& channels) const;
  // Each value, whatever it is for.
  std::vector<std::string> Values() const;

 private:
  std::vector<Entry> Entries() const;

  std::vector<Entry> given_entries_;
};

// One with no value: alone it is for every column, and otherwise for those that it lists.
class ColumnSwitch : public ColumnFlag {
 public:
  ColumnSwitch(FlagGroup* group, const char* name, std::string help)
      : ColumnFlag(group, name, "[COL,...]", std::move(help)) {}

  bool may_be_bare() const override { return true; }
  // In "--counter data.csv", the word is the input.
  void GiveBackFile(AnyFlag& file);
};

}  // namespace leadlag::client
