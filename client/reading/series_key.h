// The key that the server knows a series by. State files hold keys, so this may not change.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <set>
#include <string>

namespace leadlag::client {

inline constexpr char kKeyPartSeparator = '\x1F';

// Puts it in Unicode's composed form. One that is not UTF-8 is escaped, and one that is too long
// for the server is replaced by its hash.
void FitKey(std::string& key);

// What a run needs to know of the series that earlier ones have saved.
struct SavedSeries {
  void Add(const std::string& key, std::optional<int64_t> last_ns);

  size_t count = 0;
  bool has_empty_key = false;
  bool has_key_in_parts = false;
  std::set<std::string> keys_beyond_ascii;
  std::optional<int64_t> last_time_ns;
};

}  // namespace leadlag::client
