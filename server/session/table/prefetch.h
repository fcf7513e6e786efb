// Starts fetching memory that is about to be changed. A large table's series are not in the cache.
#pragma once

#include <cstddef>

namespace leadlag::session {

inline void Prefetch(const void* start, size_t bytes) {
  constexpr size_t kCacheLine = 64;
  const auto* const first = static_cast<const char*>(start);
  for (size_t at = 0; at < bytes; at += kCacheLine) __builtin_prefetch(first + at, 1);
  __builtin_prefetch(first + bytes - 1, 1);
}

}  // namespace leadlag::session
