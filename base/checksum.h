// The checksum that ends a saved state and a state file.
#pragma once

#include <xxhash.h>

#include <bit>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>

namespace leadlag {

static_assert(std::endian::native == std::endian::little, "the formats are little-endian");

inline constexpr size_t kChecksumBytes = sizeof(uint64_t);

inline void AppendChecksum(std::string& bytes) {
  const uint64_t checksum = XXH64(bytes.data(), bytes.size(), 0);
  bytes.append(reinterpret_cast<const char*>(&checksum), kChecksumBytes);
}

// The bytes before the checksum, if it is right.
inline std::optional<std::string_view> CheckedBody(std::string_view bytes) {
  if (bytes.size() < kChecksumBytes) return std::nullopt;
  const std::string_view body = bytes.substr(0, bytes.size() - kChecksumBytes);
  uint64_t checksum = 0;
  std::memcpy(&checksum, body.data() + body.size(), kChecksumBytes);
  if (checksum != XXH64(body.data(), body.size(), 0)) return std::nullopt;
  return body;
}

}  // namespace leadlag
