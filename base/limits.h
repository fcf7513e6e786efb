// The limits that the protos state, which the server enforces and clients keep within.
#pragma once

#include <cstddef>

namespace leadlag {

// See FilterInfo.api_level.
inline constexpr unsigned kApiLevel = 1;

inline constexpr int kMaxMessageBytes = 4 << 20;
inline constexpr size_t kMaxOrder = 32;
inline constexpr size_t kMaxChannels = 1024;
// 4 MiB holds 349,525 blocks of one sample. The other lists in a request count too.
inline constexpr size_t kMaxBlocks = 500'000;
inline constexpr size_t kMaxKeyBytes = 1024;
inline constexpr size_t kMaxNameBytes = 256;

}  // namespace leadlag
