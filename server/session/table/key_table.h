// The keys that rows name by number, and where each one's series was last found.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "server/session/table/series_table.h"

namespace leadlag::session {

class KeyTable {
 public:
  struct Place {
    Series* series = nullptr;
    // It holds for as long as the series' table has this generation.
    uint64_t generation = 0;
  };

  explicit KeyTable(Budget& budget) : budget_(budget), bytes_(budget.bytes) {}
  ~KeyTable();

  // Changes nothing if it fails. Otherwise Undo takes it back, until the next.
  absl::Status Add(bool clears, std::optional<size_t> count_before,
                   std::span<const std::string_view> keys);
  void Undo();

  size_t size() const { return entries_.keys.size(); }
  int64_t bytes() const { return bytes_.amount(); }
  size_t MovedByAdding(size_t count) const {
    return size() + count > entries_.keys.capacity() ? size() : 0;
  }
  const std::string& key(size_t number) const { return entries_.keys[number]; }
  Place* places() { return entries_.places.data(); }

 private:
  struct Entries {
    std::vector<std::string> keys;
    std::vector<Place> places;
    size_t bytes = 0;
  };

  void Dispose(Entries entries) const;

  Budget& budget_;
  Entries entries_;
  Reservation bytes_;
  // What the last Add cleared, and how many it found.
  std::optional<Entries> cleared_;
  size_t size_before_ = 0;
};

}  // namespace leadlag::session
