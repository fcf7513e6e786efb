// The allocator keeps freed memory for some seconds, and cannot use small holes for a long state.
// So a server near its limit could come to hold far more than the limit. This gives such memory
// back to the system at once.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <stop_token>
#include <thread>

// This is jemalloc's. It is null under a sanitizer, which brings an allocator of its own.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" [[gnu::weak]] int mallctl(const char* name, void* old_value, size_t* old_size,
                                     void* new_value, size_t new_size);

namespace leadlag::rpc {

inline size_t AllocatorStatistic(const char* name) {
  size_t value = 0;
  size_t size = sizeof value;
  return mallctl(name, &value, &size, nullptr, 0) == 0 ? value : 0;
}

inline void TrimMemoryUntilStopped(const std::stop_token& stop, size_t limit_bytes) {
  // Less than this is the ordinary turnover of messages.
  const size_t least_spare_bytes = std::max<size_t>(limit_bytes / 16, 32 << 20);
  while (mallctl != nullptr && !stop.stop_requested()) {
    uint64_t refresh = 1;
    mallctl("epoch", nullptr, nullptr, &refresh, sizeof refresh);
    const size_t resident = AllocatorStatistic("stats.resident");
    const size_t in_use = AllocatorStatistic("stats.active") + AllocatorStatistic("stats.metadata");
    // The number stands for every arena.
    if (resident > limit_bytes / 8 * 7 && resident > in_use + least_spare_bytes)
      mallctl("arena.4096.purge", nullptr, nullptr, nullptr, 0);
    std::this_thread::sleep_for(std::chrono::milliseconds(resident > limit_bytes / 2 ? 10 : 100));
  }
}

}  // namespace leadlag::rpc
