// The key that the server knows a series by. State files hold keys, so this may not change.
#pragma once

#include <fmt/core.h>
#include <xxhash.h>

#include <string>
#include <string_view>

#include "base/limits.h"

namespace leadlag::cli {

inline constexpr char kKeyPartSeparator = '\x1F';

// A key that is too long for the server is replaced by its hash.
inline void FitKey(std::string& key) {
  constexpr size_t kLongestKey = 1024;
  static_assert(kLongestKey <= kMaxKeyBytes);
  if (key.size() <= kLongestKey) return;
  const XXH128_hash_t hash = XXH3_128bits(key.data(), key.size());
  key = fmt::format("#{:016x}{:016x}", hash.high64, hash.low64);
}

}  // namespace leadlag::cli
