// Asks for large pages behind a long array that is about to be filled, as NumPy does for its own.
// Otherwise the first touch of each 4 KiB can cost more than filtering it.
#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <cstdint>

namespace leadlag::client {

template <typename T>
void PreferHugePages(T* start, size_t count) {
  constexpr size_t kHugePage = 2 << 20;
  const size_t bytes = count * sizeof(T);
  if (bytes < 2 * kHugePage) return;
  const size_t skipped = -reinterpret_cast<uintptr_t>(start) % kHugePage;
  // It is only advice, so a refusal does not matter.
  madvise(reinterpret_cast<char*>(start) + skipped, (bytes - skipped) / kHugePage * kHugePage,
          MADV_HUGEPAGE);
}

}  // namespace leadlag::client
